/** Completes a path as it is being typed. */
import * as Environment from "@effect-gio/core/Environment"
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { type File, fromPath, resolve } from "./internal/location.ts"
import { unless, type Vfs } from "./internal/service.ts"
import { walk } from "./internal/walk.ts"

export interface Options {
  /** What a relative path starts from. By default the working folder. */
  readonly base?: File | undefined
  readonly foldersOnly?: boolean | undefined
}

export interface Completion {
  /** The whole texts that it could become, sorted. Those of folders end in `/`. */
  readonly candidates: ReadonlyArray<string>
  /** What all of them add to the text, which can be typed for the user. */
  readonly suffix: string
}

const sharedStart = (first: string, last: string): string => {
  let shared = ""
  for (const character of first) {
    if (!last.startsWith(character, shared.length)) break
    shared += character
  }
  return shared
}

/**
 * A leading `~/` is the home folder. Names that begin with a dot are offered once the dot is typed. A folder that is
 * missing or unreadable has no candidates.
 */
export const complete: (text: string, options?: Options) => Effect.Effect<Completion, IOError, Vfs> = Effect.fnUntraced(
  function* (text, { base = fromPath("."), foldersOnly = false } = {}) {
    const typedFolder = text.slice(0, text.lastIndexOf("/") + 1)
    const start = text.slice(typedFolder.length)
    const path = typedFolder.startsWith("~/")
      ? (yield* Effect.orElseSucceed(Environment.home, () => "~")) + typedFolder.slice(1)
      : typedFolder
    const found = yield* walk(resolve(base, path), ["type"], { maxDepth: 1, followLinks: true }).pipe(
      Stream.filter(({ name }) => (start === "" ? !name.startsWith(".") : name.startsWith(start))),
      Stream.filter(({ type }) => !foldersOnly || type === "Directory"),
      Stream.map(({ name, type }) => typedFolder + name + (type === "Directory" ? "/" : "")),
      Stream.runCollect,
      unless("NotFound", "NotDirectory", "PermissionDenied")
    )
    const candidates = found?.sort() ?? []
    return { candidates, suffix: sharedStart(candidates[0] ?? "", candidates.at(-1) ?? "").slice(text.length) }
  }
)
