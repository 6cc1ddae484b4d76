/**
 * Copies one stream to another. Between two of core's own streams the copy runs in their callbacks, so that a chunk
 * costs no suspension of a fiber. A chunk that has been read is written even if the splice is then interrupted.
 */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type { InputStream } from "./input.ts"
import type { IOError } from "../../IOError.ts"
import type { OutputStream, SpliceOptions } from "./output.ts"
import { recycle } from "./buffers.ts"
import { Reader, type Waiter } from "./reader.ts"

/** How many chunks may be copied in a row, with no wait, before other work gets a turn. */
const SYNCHRONOUS_CHUNKS = 64

/** Starts a write that nothing withdraws. `done` may be called at once. */
export type Send = (bytes: Uint8Array, done: (result: Exit.Exit<void, IOError>) => void) => void

/** Copies some chunks, and returns whether the source may have more. */
type Step = Effect.Effect<boolean, IOError>

interface Count {
  total: number
}

const stepByCallbacks = (source: Reader, send: Send, count: Count, stopsAfterEach: boolean): Step =>
  Effect.callback((resume) => {
    let state: "ready" | "reading" | "writing" | "stopped" = "ready"
    let isLooping = false
    let sent: Uint8Array | undefined
    const stop = (result: Step): void => {
      state = "stopped"
      resume(result)
    }
    // A loop, since either side may answer from inside the call that asks it.
    const proceed = (): void => {
      if (state === "stopped") return
      state = "ready"
      if (isLooping) return
      isLooping = true
      for (let streak = 0; state === "ready";) {
        if (streak === SYNCHRONOUS_CHUNKS) return stop(Effect.as(Effect.yieldNow, true))
        const bytes = source.takeChunk()
        if (bytes !== undefined) {
          state = "writing"
          sent = bytes
          streak++
          send(bytes, onWritten)
        } else if (source.canWait) {
          state = "reading"
          source.wait(waiter)
        } else return stop(Effect.map(source.peek(1), (next) => next.length > 0))
      }
      isLooping = false
    }
    const onWritten = (result: Exit.Exit<void, IOError>): void => {
      if (Exit.isFailure(result)) return stop(Effect.failCause(result.cause))
      count.total += sent!.length
      recycle(sent!)
      sent = undefined
      if (stopsAfterEach) stop(Effect.succeed(true))
      else proceed()
    }
    const waiter: Waiter = { isReady: () => source.buffered > 0, wake: proceed, recycles: true }
    proceed()
    return Effect.sync(() => {
      state = "stopped"
      source.leave(waiter)
    })
  })

const stepByReads = (source: InputStream, send: Send, count: Count): Step =>
  Effect.flatMap(source.read(), (chunk) => {
    if (Option.isNone(chunk)) return Effect.succeed(false)
    return Effect.map(
      Effect.callback<void, IOError>((resume) => send(chunk.value, resume)),
      () => ((count.total += chunk.value.length), true)
    )
  })

export const splice = (
  source: InputStream,
  target: OutputStream,
  sender: Effect.Effect<Send>,
  { closeSource, closeTarget, onProgress }: SpliceOptions = {}
): Effect.Effect<number, IOError> => {
  let copy = Effect.gen(function* () {
    const send = yield* sender
    const count = { total: 0 }
    const step =
      source instanceof Reader
        ? stepByCallbacks(source, send, count, onProgress !== undefined)
        : stepByReads(source, send, count)
    for (let reported = 0; yield* step; reported = count.total) {
      if (onProgress !== undefined && count.total > reported) yield* onProgress(count.total)
    }
    return count.total
  })
  if (closeTarget) {
    copy = copy.pipe(
      Effect.tap(target.close),
      Effect.onError(() => target.abort)
    )
  }
  return closeSource ? Effect.onExit(copy, () => source.close) : copy
}
