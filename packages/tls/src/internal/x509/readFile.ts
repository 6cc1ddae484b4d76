import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import { createReadStream } from "node:fs"

/** Far more than the largest trust store, and room for a large revocation list. */
const LIMIT = 64 * 1024 * 1024

/** An error must not repeat such a "path": it may be a private key. */
const givenContents = (): IOError.IOError =>
  IOError.make("InvalidArgument", {
    operation: "read",
    target: "a file",
    description: "its contents were given in place of its path (contents go to make, and paths to fromFiles)"
  })

export const readFile = (path: string): Effect.Effect<Uint8Array, IOError.IOError> =>
  String(path).includes("-----BEGIN ")
    ? givenContents()
    : Effect.tryPromise({
        async try(signal) {
          const bytes = Buffer.concat(await createReadStream(path, { end: LIMIT, signal }).toArray())
          if (bytes.length <= LIMIT) return bytes
          throw IOError.make("LimitExceeded", {
            operation: "read",
            target: path,
            description: "it is larger than 64 MiB"
          })
        },
        catch: (cause) => IOError.fromCause(cause, "read", path)
      })
