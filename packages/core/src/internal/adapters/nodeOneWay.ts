/** The life cycle of a Node stream that is only read or only written. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Readable, Writable } from "node:stream"
import type { InputStream } from "../streams/input.ts"
import type { OutputStream } from "../streams/output.ts"
import { destroyer, feed, finish, writeTo } from "./nodeStream.ts"
import { openReader } from "../streams/reader.ts"
import { openWriter } from "../streams/writer.ts"

/** A borrowed stream is left open. Any other is destroyed, and then this runs. */
type Ownership = "borrowed" | Effect.Effect<void>

export const openReadable = (
  readable: Readable,
  name: string,
  ownership: Ownership = Effect.void
): Effect.Effect<InputStream, never, Scope.Scope> =>
  openReader(name, (inlet) => {
    const release = ownership === "borrowed" ? undefined : Effect.andThen(destroyer(readable), ownership)
    const detach = feed(readable, name, inlet)
    return {
      pull: () => readable.resume(),
      closeInput: (_, unread) =>
        release ??
        Effect.sync(() => {
          detach()
          readable.pause()
          if (readable.readable && unread.length > 0) readable.unshift(Buffer.concat(unread))
        })
    }
  })

const ignore = (): void => {}
const ignoring = new WeakMap<Writable, Set<object>>()

/** With one listener however many borrow the stream, since Node warns of more than ten. */
const ignoreErrors = (writable: Writable): (() => void) => {
  const all = ignoring.get(writable) ?? new Set()
  const stop = (): void => {
    if (all.delete(stop) && all.size === 0) writable.off("error", ignore)
  }
  if (all.size === 0) writable.on("error", ignore)
  ignoring.set(writable, all.add(stop))
  return stop
}

export const openWritable = (
  writable: Writable,
  name: string,
  ownership: Ownership = Effect.void
): Effect.Effect<OutputStream, never, Scope.Scope> =>
  Effect.uninterruptible(
    Effect.suspend(() => {
      // Failures are taken from the writes.
      const stopIgnoring = ignoreErrors(writable)
      const release =
        ownership === "borrowed"
          ? // The event of a failed write comes a tick after its callback.
            Effect.sync(() => void setImmediate(stopIgnoring))
          : Effect.andThen(destroyer(writable), ownership)
      return openWriter(name, {
        write: writeTo(writable, name),
        close: ownership === "borrowed" ? release : Effect.andThen(finish(writable, name), release),
        abort: release
      })
    })
  )
