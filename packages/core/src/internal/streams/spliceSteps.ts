/**
 * The ways in which a splice moves bytes. Between two of core's own streams the copy runs in their callbacks, so that a
 * chunk costs no suspension of a fiber. A chunk that has been read is written even if the splice is then interrupted.
 */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type { IOError } from "../../IOError.ts"
import { recycle } from "./buffers.ts"
import type { Driver, Transfer } from "./driver.ts"
import type { InputStream } from "./input.ts"
import type { OutputStream } from "./output.ts"
import type { Reader, Waiter } from "./reader.ts"

/** How many chunks may be copied in a row, with no wait, before other work gets a turn. */
const SYNCHRONOUS_CHUNKS = 64

export type Resume = (result: Exit.Exit<void, IOError>) => void

/** `resume` may be called at once. */
export interface SpliceTarget extends OutputStream {
  readonly driver: Driver
  readonly isIdle: boolean
  start(bytes: Uint8Array, resume: Resume, priority: number): unknown
  transfer(transfer: Transfer, resume: Resume, priority: number): unknown
}

export interface Splice {
  readonly target: SpliceTarget
  readonly priority: number
  total: number
}

/** Copies some chunks, and returns whether the source may have more. */
export type Step = Effect.Effect<boolean, IOError>

export const stepByCallbacks = (source: Reader, splice: Splice, stopsAfterEach: boolean): Step =>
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
          splice.target.start(bytes, onWritten, splice.priority)
        } else if (source.canWait) {
          state = "reading"
          source.wait(waiter)
        } else return stop(Effect.map(source.peek(1), (next) => next.length > 0))
      }
      isLooping = false
    }
    const onWritten: Resume = (result) => {
      if (Exit.isFailure(result)) return stop(Effect.failCause(result.cause))
      splice.total += sent!.length
      recycle(sent!)
      sent = undefined
      if (stopsAfterEach) stop(Effect.succeed(true))
      else proceed()
    }
    const waiter: Waiter = { isReady: () => source.buffered > 0, wake: proceed, recycles: true, isDirect: false }
    proceed()
    return Effect.sync(() => {
      state = "stopped"
      source.leave(waiter)
    })
  })

export const stepByReads = (source: InputStream, splice: Splice): Step =>
  Effect.flatMap(source.read(), (chunk) => {
    if (Option.isNone(chunk)) return Effect.succeed(false)
    return Effect.map(
      Effect.callback<void, IOError>((resume) => void splice.target.start(chunk.value, resume, splice.priority)),
      () => ((splice.total += chunk.value.length), true)
    )
  })
