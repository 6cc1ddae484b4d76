/** The information file that says where a trashed file came from, and when. */
import type { IOError } from "@effect-gio/core/IOError"
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { failure, type File } from "../location.ts"
import { fromBytes, percentDecode, percentEncode } from "../names.ts"

const GROUP = "Trash Info"

export interface Record {
  /** Absolute, or from the folder that the trash belongs to. */
  readonly path: string
  readonly deleted: Date | undefined
}

/** The time is local, and has no zone. */
export const format = (path: string, now: Date): Effect.Effect<Uint8Array, IOError> =>
  KeyFile.set(KeyFile.empty, GROUP, "Path", percentEncode(path)).pipe(
    Effect.flatMap((file) => {
      const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000)
      return KeyFile.set(file, GROUP, "DeletionDate", local.toISOString().slice(0, 19))
    }),
    Effect.map(KeyFile.encode)
  )

export const parse: (file: File, bytes: Uint8Array) => Effect.Effect<Record, IOError> = Effect.fnUntraced(
  function* (file, bytes) {
    // The specification has a reader ignore every other line, and take the first of each key. A key file takes the last.
    const lines = fromBytes(bytes)
      .split(/\r\n?|\n/)
      .map((line) => line.replace(/^[\ufeff \t]+/, ""))
    const pairs = lines.filter((line) => /^(Path|DeletionDate)[ \t]*=/.test(line)).reverse()
    const header = lines.find((line) => line !== "" && !line.startsWith("#"))
    const keyFile = yield* KeyFile.parse([header, ...pairs].join("\n"), { name: file.toString() })
    const valueOf = (key: string): string => Option.getOrElse(KeyFile.getValue(keyFile, GROUP, key), () => "")
    const path = percentDecode(valueOf("Path"))
    if (path === "" || path.includes("\0") || path.split("/").includes("..")) {
      return yield* failure("InvalidData", "parse", file, `it has no Path under [${GROUP}], or one with ".." or a NUL`)
    }
    const date = /^(\d{4})-?(\d\d)-?(\d\d)(T\d\d:\d\d:\d\d\S*)/.exec(valueOf("DeletionDate"))
    const deleted = new Date(date ? `${date[1]}-${date[2]}-${date[3]}${date[4]}` : Number.NaN)
    return { path, deleted: Number.isNaN(deleted.getTime()) ? undefined : deleted }
  }
)
