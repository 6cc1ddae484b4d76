/** Connects Node's readable and writable streams to the reader and the writer. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { Socket } from "node:net"
import { finished, type Readable, type Writable } from "node:stream"
import * as IOError from "../../IOError.ts"
import type { Done, Driver } from "../streams/driver.ts"
import type { Inlet } from "../streams/source.ts"
import { readPastEnd } from "./nodeSocket.ts"

const destroyed = (stream: Readable | Writable, operation: string, target: string): IOError.IOError =>
  stream.errored
    ? IOError.fromCause(stream.errored, operation, target)
    : IOError.make("Closed", { operation, target, description: "the stream was destroyed" })

/** Destroys the stream. A socket's handle is gone only at its "close" event, which other streams need not emit. */
export const destroyer = (stream: Readable | Writable): Effect.Effect<void> => {
  let isOpen = stream instanceof Socket && !stream.destroyed
  stream.on("close", () => (isOpen = false))
  return Effect.callback((resume) => {
    if (isOpen) stream.once("close", () => resume(Effect.void))
    stream.destroy()
    if (!isOpen) resume(Effect.void)
  })
}

/**
 * Starts feeding `inlet`, pausing when it is full, and returns the way to stop listening. The source's `pull` must call
 * `readable.resume`.
 */
export const feed = (readable: Readable, name: string, inlet: Pick<Inlet, "push" | "end" | "fail">): (() => void) => {
  const push = (chunk: unknown): boolean => {
    if (chunk instanceof Uint8Array) return inlet.push(chunk)
    if (typeof chunk === "string") return inlet.push(Buffer.from(chunk, readable.readableEncoding ?? "utf8"))
    const description = "it gave something other than bytes or text"
    inlet.fail(Cause.fail(IOError.make("InvalidData", { operation: "read from", target: name, description })))
    return false
  }
  const onData = (chunk: Uint8Array | string): void => {
    if (!push(chunk)) readable.pause()
  }
  const onEnd = (): void => {
    if (readable.errored) return onDestroyed()
    const failure = readPastEnd(readable, push)
    if (failure === undefined) inlet.end()
    else inlet.fail(Cause.fail(IOError.fromCause(failure, "read from", name)))
  }
  const onDestroyed = (): void => {
    // What Node had buffered came before the failure.
    readable.off("data", onData)
    while (readable.readableLength > 0) {
      const chunk: Uint8Array | string | null = readable.read()
      if (chunk === null) break
      push(chunk)
    }
    inlet.fail(Cause.fail(destroyed(readable, "read from", name)))
  }
  const onClose = (): void => {
    if (!readable.readableEnded) onDestroyed()
  }
  readable.on("error", onDestroyed)
  if (readable.readableEnded) onEnd()
  else if (readable.destroyed) onDestroyed()
  else readable.on("data", onData).on("end", onEnd).on("close", onClose).resume()
  return () => readable.off("error", onDestroyed).off("data", onData).off("end", onEnd).off("close", onClose)
}

const NOTHING = Buffer.alloc(0)

export const writeTo = (writable: Writable, name: string): Driver["write"] => {
  // A socket is done with a buffer when it calls back; another stream may pass it on.
  const isSocket = writable instanceof Socket
  let waiting: Done | undefined
  const settle = (error?: Error | null): void => {
    const done = waiting
    waiting = undefined
    if (!isSocket) writable.off("close", onClose)
    // A socket that is destroyed during a write calls back as if it had succeeded.
    const cause = writable.errored ?? error ?? (writable.destroyed ? destroyed(writable, "write to", name) : undefined)
    done?.(cause === undefined ? undefined : Cause.fail(IOError.fromCause(cause, "write to", name)))
  }
  const onClose = (): void => settle()
  return (chunks, done) => {
    if (writable.destroyed) return done(Cause.fail(destroyed(writable, "write to", name)))
    waiting = done
    // Another kind may never call back if it is destroyed.
    if (!isSocket) return void writable.on("close", onClose).write(Buffer.concat(chunks), settle)
    const bytes = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)
    // TLS never finishes a write at once, and Deno's fails an empty one.
    if ("encrypted" in writable) return void writable.write(bytes, settle)
    // The kernel usually takes everything at once, and a callback would then cost a tick.
    writable.write(bytes)
    if (writable.errored || writable.writableLength === 0) settle()
    else writable.write(NOTHING, settle)
  }
}

export const finish = (writable: Writable, name: string): Effect.Effect<void, IOError.IOError> =>
  Effect.callback((resume) => {
    if (writable.destroyed && !writable.writableFinished) return resume(Effect.fail(destroyed(writable, "close", name)))
    const detach = finished(writable, { readable: false }, (error) => {
      detach()
      resume(error ? Effect.fail(destroyed(writable, "close", name)) : Effect.void)
    })
    writable.end()
    return Effect.sync(detach)
  })
