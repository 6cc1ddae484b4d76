/** What a pool and its threads share. Threads import this, so it must not load Effect. */
import type { TransferListItem } from "node:worker_threads"
import type { Control, Job } from "../../Job.ts"
import type { ReasonTag } from "../../ThreadError.ts"
import { type Extras, pack } from "./thrown.ts"

/** The slots of a thread's shared memory: the flags of its job, and a count of the jobs it was sent. */
export const FLAGS = 0
export const SENT = 1

export const CANCELLED = 1
export const RETURN_ON_CANCEL = 2

/** The key of `workerData` that holds the shared memory, and marks a thread as a pool's. */
export const SHARED = "@effect-gio/core/ThreadPool"

export type Order = readonly [module: string, name: string, input: unknown]

export type Outcome =
  | readonly [kind: "value" | "failure", value: unknown]
  | readonly [kind: ReasonTag, description: string, cause?: unknown, extras?: Extras | undefined]

/** `release` lets go of a cancelled caller, and an outcome follows it. */
export type Report = Outcome | readonly [kind: "release"]

export type Printed = readonly [kind: "print", stream: "stdout" | "stderr", bytes: Uint8Array]

export type Send = (report: Report, transfer?: ReadonlyArray<TransferListItem>) => void

export const describe = (cause: unknown): string => (cause instanceof Error ? cause.message : String(cause))

/** Sends an outcome, or else why it could not be sent. */
export const deliver = (send: Send, outcome: Outcome, transfer?: ReadonlyArray<TransferListItem>): void => {
  try {
    send(outcome, transfer)
  } catch (cause) {
    send(["NotCloneable", `its result cannot be sent back: ${describe(cause)}`])
  }
}

const outcomeOfThrow = async (job: Job<unknown, unknown, unknown>, thrown: unknown): Promise<Outcome> => {
  if (job.error !== undefined) {
    const encoded = (await import("effect/Schema")).encodeUnknownExit(job.error)(thrown)
    if (encoded._tag === "Success") return ["failure", encoded.value]
  }
  return ["Threw", describe(thrown), ...pack(thrown)]
}

/** Runs a job and sends exactly one outcome. */
export const perform = async (
  job: Job<unknown, unknown, unknown>,
  input: unknown,
  shared: Int32Array,
  send: Send
): Promise<void> => {
  const transfer: Array<TransferListItem> = []
  // Work that a job leaves behind must not touch the flags of the next.
  let isOver = false
  const control: Control = {
    isCancelled: () => isOver || (Atomics.load(shared, FLAGS) & CANCELLED) !== 0,
    setReturnOnCancel(enabled) {
      if (isOver) return false
      const [from, to] = enabled ? [0, RETURN_ON_CANCEL] : [RETURN_ON_CANCEL, 0]
      const flags = Atomics.compareExchange(shared, FLAGS, from, to)
      if (enabled && flags === CANCELLED) {
        Atomics.or(shared, FLAGS, RETURN_ON_CANCEL)
        send(["release"])
      }
      return (flags & CANCELLED) === 0
    },
    transfer: (...items) => void transfer.push(...items)
  }
  let outcome: Outcome
  try {
    outcome = ["value", await job.run(input, control)]
  } catch (thrown) {
    outcome = await outcomeOfThrow(job, thrown)
  }
  isOver = true
  deliver(send, outcome, transfer)
}
