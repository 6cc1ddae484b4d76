/** What a job does in its thread besides returning: printing, and failing in work that it left behind. */
import { AsyncLocalStorage } from "node:async_hooks"
import { inspect } from "node:util"
import type { Printed } from "./protocol.ts"

/**
 * Node holds a thread's output back until the main thread asks for more, and loses it if the thread is ended first. Sent
 * with the reports, it arrives before the outcome.
 */
export const redirectOutput = (send: (printed: Printed) => void): void => {
  for (const name of ["stdout", "stderr"] as const) {
    process[name]._writev = (pieces, done) => {
      for (const { chunk, encoding } of pieces) {
        send(["print", name, new Uint8Array(typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk)])
      }
      done()
    }
  }
}

interface Run {
  readonly name: string
  isOver: boolean
}

/**
 * Gives the way to run a job. An uncaught error ends the thread, and so fails the job, unless it comes from one that has
 * returned. Then it is a warning, since the thread may be running another.
 */
export const containStrays = (): ((name: string, job: () => Promise<void>) => Promise<void>) => {
  const current = new AsyncLocalStorage<Run>()
  const onUncaught = (error: unknown): void => {
    const run = current.getStore()
    if (run?.isOver)
      return void process.stderr.write(`The job ${run.name} had returned when its work failed: ${inspect(error)}\n`)
    // A job may have its own listener.
    if (process.listenerCount("uncaughtException") > 1) return
    process.off("uncaughtException", onUncaught)
    process.nextTick(() => {
      throw error
    })
  }
  process.on("uncaughtException", onUncaught)
  return (name, job) => {
    const run = { name, isOver: false }
    return current.run(run, job).then(() => void (run.isOver = true))
  }
}
