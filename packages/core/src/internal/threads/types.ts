/** The types of `ThreadPool` that its machinery needs. */
import type { TransferListItem } from "node:worker_threads"

export interface RunOptions {
  /** Moved to the thread, instead of copied, when the job starts. */
  readonly transfer?: ReadonlyArray<TransferListItem> | undefined
  /**
   * What an interrupted caller does about a job that has started: `"wait"` for it to stop, which is the default;
   * `"return"` at once and drop its result; or `"terminate"` its thread. While the job has turned
   * `setReturnOnCancel` off, the caller waits in every mode.
   */
  readonly onInterrupt?: "wait" | "return" | "terminate" | undefined
}
