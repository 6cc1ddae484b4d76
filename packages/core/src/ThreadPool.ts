/**
 * The worker threads on which `Task.runInThread` runs jobs, one at a time each.
 *
 * A thread starts when a job finds none free, and keeps the process alive only while a caller waits for it. Jobs wait
 * by `Priority` and then in order. The scope ends every thread, and fails what is left with `Closed`.
 */
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { availableParallelism } from "node:os"
import { Pool } from "./internal/threads/pool.ts"
import { startInline, startWorker, type StartThread } from "./internal/threads/thread.ts"
import * as IOError from "./IOError.ts"
import type { Job } from "./Job.ts"
import type { ThreadError } from "./ThreadError.ts"
import type { RunOptions } from "./internal/threads/types.ts"

export type { RunOptions } from "./internal/threads/types.ts"

export class ThreadPool extends Context.Service<
  ThreadPool,
  {
    readonly run: <Input, A, E>(
      job: Job<Input, A, E>,
      input: Input,
      options?: RunOptions
    ) => Effect.Effect<A, E | ThreadError>
  }
>()("@effect-gio/core/ThreadPool") {}

export interface Options {
  /**
   * How many jobs run at once. The number of processors by default. Up to 16 threads that are finishing jobs for
   * callers who have left do not count.
   */
  readonly size?: number | undefined
  /** The heap of each thread. A job that needs more fails with `OutOfMemory`. Buffers do not count towards it. */
  readonly heapLimitMegabytes?: number | undefined
  /** The threads end once the whole pool has been idle for this long, in real time. 30 seconds by default. */
  readonly idleTimeout?: Duration.Input | undefined
}

const layerOf = (start: StartThread, { size, idleTimeout = "30 seconds" }: Options): Layer.Layer<ThreadPool> =>
  Layer.effect(
    ThreadPool,
    Effect.acquireRelease(
      Effect.map(
        Effect.context<never>(),
        (context) => new Pool(start, size ?? availableParallelism(), Duration.toMillis(idleTimeout), context)
      ),
      (pool) => pool.close
    )
  )

export const layerWith = (options: Options): Layer.Layer<ThreadPool, IOError.IOError> => {
  const { size, heapLimitMegabytes, idleTimeout } = options
  const checks = { durations: { idleTimeout }, counts: { size, heapLimitMegabytes } }
  const pool = layerOf((events) => startWorker(events, heapLimitMegabytes), options)
  return Layer.unwrap(Effect.as(IOError.checkOptions("start", "a thread pool", checks), pool))
}

/** A pool with the default options. */
export const layer: Layer.Layer<ThreadPool> = layerOf((events) => startWorker(events, undefined), {})

/**
 * For tests: runs jobs on the calling thread, where mocks and coverage reach them. Values are still copied. A job that
 * blocks cannot see an interruption, and nothing can be terminated.
 */
export const layerInline: Layer.Layer<ThreadPool> = layerOf(startInline, {})
