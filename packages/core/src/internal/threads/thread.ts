/** One thread as its pool sees it. */
import * as Predicate from "effect/Predicate"
import { extname } from "node:path"
import { type TransferListItem, Worker, workerData } from "node:worker_threads"
import type { Job } from "../../Job.ts"
import { describe, type Order, type Outcome, perform, type Printed, type Report, SENT, SHARED } from "./protocol.ts"

export interface Thread {
  readonly shared: Int32Array
  /** Throws if the input cannot be copied. */
  send(job: Job<unknown, unknown, unknown>, input: unknown, transfer: ReadonlyArray<TransferListItem> | undefined): void
  /** Sets whether it keeps the process alive. */
  hold(isHeld: boolean): void
  terminate(): Promise<unknown>
}

export interface ThreadEvents {
  readonly onReport: (report: Report) => void
  /** The outcome is that of the job it was running, if any. */
  readonly onExit: (outcome: Outcome) => void
}

export type StartThread = (events: ThreadEvents) => Thread

const makeShared = (): Int32Array => new Int32Array(new SharedArrayBuffer(8))

export const startWorker = ({ onReport, onExit }: ThreadEvents, heapLimitMegabytes: number | undefined): Thread => {
  if (Predicate.hasProperty(workerData, SHARED)) {
    // Otherwise a main module that both defines and runs a job would start threads without end.
    throw new Error("a pool's thread cannot start threads; define jobs in a module that does not run them")
  }
  if (!import.meta.url) throw new Error("a program that is bundled to CommonJS has no file for a thread to load")
  const shared = makeShared()
  const program = new URL(`worker${extname(new URL(import.meta.url).pathname)}`, import.meta.url)
  // Evaluated, because a thread inherits `--input-type`, with which Node refuses a file.
  const worker = new Worker(`import(${JSON.stringify(program.href)}).then(({ serve }) => serve())`, {
    eval: true,
    workerData: { [SHARED]: shared },
    resourceLimits:
      (heapLimitMegabytes ?? Infinity) === Infinity ? undefined : { maxOldGenerationSizeMb: heapLimitMegabytes }
  })
  let crash: Outcome | undefined
  let held = true
  worker.on("message", (message: Report | Printed) =>
    message[0] === "print" ? process[message[1]].write(message[2]) : onReport(message)
  )
  worker.on("messageerror", (cause) => onReport(["NotCloneable", `its result cannot be read: ${describe(cause)}`]))
  worker.on("error", (cause: unknown) => {
    crash ??=
      Predicate.hasProperty(cause, "code") && cause.code === "ERR_WORKER_OUT_OF_MEMORY"
        ? ["OutOfMemory", "it ran out of memory", cause]
        : ["Exited", `an uncaught error ended the thread: ${describe(cause)}`, cause]
  })
  worker.on("exit", (code) => onExit(crash ?? ["Exited", `the thread exited with code ${code}`]))
  return {
    shared,
    send({ module, name }, input, transfer) {
      worker.postMessage([module, name, input] satisfies Order, transfer)
      Atomics.add(shared, SENT, 1)
      Atomics.notify(shared, SENT)
    },
    hold(isHeld) {
      if (isHeld === held) return
      held = isHeld
      if (isHeld) worker.ref()
      else worker.unref()
    },
    terminate() {
      const ended = worker.terminate()
      // Terminating holds the process, which a thread that is stuck in a system call must not.
      worker.unref()
      return ended
    }
  }
}

export const startInline: StartThread = ({ onReport }) => {
  const shared = makeShared()
  const copy = <A>(value: A, transfer: ReadonlyArray<TransferListItem> = []): A =>
    structuredClone(value, { transfer: [...transfer] })
  return {
    shared,
    send(job, input, transfer) {
      const copied = copy(input, transfer)
      setImmediate(
        () => void perform(job, copied, shared, (report, moved) => void setImmediate(onReport, copy(report, moved)))
      )
    },
    hold() {},
    terminate: () => Promise.resolve()
  }
}
