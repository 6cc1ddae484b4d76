/** Loads a whole file, or a part. */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as UnixStream from "@effect-gio/core/UnixStream"
import * as Effect from "effect/Effect"
import { constants } from "node:buffer"
import { etagOf, readRange } from "./load.ts"
import { failure, type File } from "./location.ts"
import { backendOf, type Vfs } from "./service.ts"

const DEFAULT_LIMIT = 1024 * 1024 * 1024

export interface Contents {
  readonly bytes: Uint8Array
  /** The file's entity tag from before the read, so that a change during it is detected too. */
  readonly etag: string
}

export interface LoadOptions {
  /** Where to begin. */
  readonly offset?: number | undefined
  /** Stop after this many bytes. */
  readonly length?: number | undefined
  /** Fail with `LimitExceeded` rather than load more than this. 1 GiB by default. */
  readonly limit?: number | undefined
}

const isCount = (value: number): boolean => value >= 0 && (Number.isSafeInteger(value) || value === Infinity)

export const loadContents: (file: File, options?: LoadOptions) => Effect.Effect<Contents, IOError, Vfs> =
  Effect.fnUntraced(function* (file: File, { offset = 0, length = Infinity, limit = DEFAULT_LIMIT }: LoadOptions = {}) {
    yield* checkOptions("load", file.toString(), { counts: { limit } })
    if (![offset, length].every(isCount) || offset === Infinity) {
      return yield* failure("InvalidArgument", "load", file, "offset and length must be whole numbers from 0")
    }
    const most = Math.min(limit, constants.MAX_LENGTH - 1)
    const tooLarge = (): IOError =>
      failure("LimitExceeded", "load", file, `it holds more than the limit of ${most} bytes`)
    const handle = yield* (yield* backendOf(file, "load")).open(file, { access: "read" })
    const stat = yield* handle.stat
    if (Math.min(length, stat.size - offset) > most) return yield* tooLarge()
    const wanted = Math.min(length, most + 1)
    let bytes: Uint8Array
    if (handle.descriptor && (stat.type === "FIFO" || stat.type === "CharacterDevice")) {
      const input = yield* UnixStream.input(handle.descriptor, { name: file.toString() })
      yield* input.skip(offset)
      bytes = yield* Effect.catchReason(input.readExactly(wanted), "IOError", "Eof", () =>
        input.readAll({ limit: most })
      )
    } else bytes = yield* readRange(handle, offset, wanted, stat.size)
    return bytes.length > most ? yield* tooLarge() : { bytes, etag: etagOf(stat) }
  }, Effect.scoped)
