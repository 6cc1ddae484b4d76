/**
 * A blocking function that `Task.runInThread` can run. A thread finds it by importing its module, so export it from a
 * module that does nothing else when imported. This module loads none of Effect, so that threads start quickly.
 *
 * What a job prints comes out before its result. If work that it left behind fails later, that is written to standard
 * error, and fails no other job.
 */
import type * as Schema from "effect/Schema"
import type { TransferListItem } from "node:worker_threads"

/** What a running job knows of its caller. */
export interface Control {
  /** Whether the caller has been interrupted. It reads shared memory, so a tight loop can ask. */
  readonly isCancelled: () => boolean
  /**
   * Sets whether an interrupted caller may leave without waiting, in one atomic step. Turn it off before a change that
   * others can see: true means that the caller will now wait, and false that it was already interrupted, so the change
   * should not be made. Turning it on again lets go of a caller that was interrupted meanwhile.
   */
  readonly setReturnOnCancel: (enabled: boolean) => boolean
  /** Moves these to the caller with the result, instead of copying them. */
  readonly transfer: (...items: ReadonlyArray<TransferListItem>) => void
}

export interface Definition<Input, A, E> {
  /** Unique within its module. It names the span, and the job in errors. */
  readonly name: string
  /** What `run` may throw as a typed failure. Anything else that it throws is a `ThreadError`. */
  readonly error?: Schema.Codec<E, unknown> | undefined
  /** The input and the result cross threads as `structuredClone` copies them. */
  readonly run: (input: Input, control: Control) => A | PromiseLike<A>
}

export interface Job<Input, A, E = never> extends Definition<Input, A, E> {
  /** The URL of the module that exports it. */
  readonly module: string
}

/** `module` is the `import.meta.url` of the module that exports the result. */
export const make = <Input = void, A = void, E = never>(
  module: string,
  definition: Definition<Input, A, E>
): Job<Input, A, E> => ({ ...definition, module })
