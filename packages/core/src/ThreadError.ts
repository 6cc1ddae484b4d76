/** The failure of a job for a reason other than its own typed error. It affects that task only. */
import * as Data from "effect/Data"

export type ReasonTag =
  /** The pool's scope has ended. */
  | "Closed"
  /** The thread ended under the job, or could not start. */
  | "Exited"
  /** The input, the result or the error cannot be copied between threads. */
  | "NotCloneable"
  /** The job's module could not be imported, or does not export it. */
  | "NotLoaded"
  | "OutOfMemory"
  /**
   * The job threw something that its `error` schema does not describe. That is the `cause`, with its `code` and other
   * fields.
   */
  | "Threw"

export type Reason = { readonly [Tag in ReasonTag]: { readonly _tag: Tag } }[ReasonTag]

export class ThreadError extends Data.TaggedError("ThreadError")<{
  readonly reason: Reason
  readonly job: string
  readonly description: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `Could not run ${this.job} in a thread: ${this.description}`
  }
}
