/** The program of a pool's thread. */
import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads"
import type { Job } from "../../Job.ts"
import { deliver, describe, type Order, perform, type Send, SENT, SHARED } from "./protocol.ts"
import { containStrays, redirectOutput } from "./surroundings.ts"
import { pack } from "./thrown.ts"

/** Waking from a wait on memory costs far less than through the event loop, but timers cannot run meanwhile. */
const BLOCKING_MILLIS = 2

type AnyJob = Job<unknown, unknown, unknown>

export const serve = (): void => {
  const port = parentPort!
  const shared: Int32Array = workerData[SHARED]
  const send: Send = (report, transfer) => port.postMessage(report, transfer)
  const contain = containStrays()
  redirectOutput((printed) => port.postMessage(printed))
  const modules = new Map<string, Map<string, AnyJob>>()

  const load = async (module: string, name: string): Promise<AnyJob> => {
    const exported: ReadonlyArray<Partial<AnyJob> | undefined> = Object.values(await import(module))
    const found = new Set(
      exported.filter((each): each is AnyJob => each?.name === name && typeof each.run === "function")
    )
    const [job] = found
    if (job === undefined || found.size > 1) throw new Error(`it exports ${found.size} jobs named "${name}", not one`)
    modules.set(module, (modules.get(module) ?? new Map<string, AnyJob>()).set(name, job))
    return job
  }

  let received = 0
  const work = async (first: Order): Promise<void> => {
    for (let order: Order | undefined = first; order !== undefined; order = receiveMessageOnPort(port)?.message) {
      const [module, name, input]: Order = order
      received = (received + 1) | 0
      try {
        const job = modules.get(module)?.get(name) ?? (await load(module, name))
        await contain(name, () => perform(job, input, shared, send))
      } catch (cause) {
        deliver(send, ["NotLoaded", `${module} did not load: ${describe(cause)}`, ...pack(cause)])
      }
      Atomics.wait(shared, SENT, received, BLOCKING_MILLIS)
    }
  }
  port.on("message", (order: Order) => void work(order))
  port.on("messageerror", (cause) => {
    received = (received + 1) | 0
    send(["NotCloneable", `its input cannot be read: ${describe(cause)}`])
  })
}
