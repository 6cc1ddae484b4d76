import { Effect, type Scope } from "effect"
import { InputStream, IOStream, OutputStream } from "../../packages/core/src/index.ts"

/** A stream whose other end says these bytes, whatever it is told, and then hangs up. */
export const saying = (bytes: Uint8Array): Effect.Effect<IOStream.IOStream, never, Scope.Scope> =>
  Effect.map(
    Effect.all({
      input: InputStream.fromBytes(bytes),
      output: OutputStream.make({ name: "nowhere", write: ({ length }) => Effect.succeed(length) })
    }),
    IOStream.make
  )
