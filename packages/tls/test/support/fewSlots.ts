/** Leaves koffi a few callback slots, and prints how TLS fares in threads that end, or are ended, one after another. */
import { Effect } from "effect"
import { once } from "node:events"
import { createRequire } from "node:module"
import { isMainThread, parentPort, Worker } from "node:worker_threads"

if (isMainThread) {
  const koffi = createRequire(new URL("../../../core/", import.meta.url))("koffi")
  const [type, taken, seen] = [koffi.pointer(koffi.proto("void", [])), new Array<unknown>(), new Array<unknown>()]
  try {
    for (;;) taken.push(koffi.register(() => {}, type))
  } catch {
    for (const callback of taken.splice(-20)) koffi.unregister(callback)
  }
  for (const isTerminated of [false, true, true, false]) {
    const worker = new Worker(new URL(import.meta.url), { argv: [isTerminated] })
    const exited = once(worker, "exit")
    seen.push(...(await once(worker, "message")))
    await (isTerminated ? worker.terminate() : exited)
  }
  console.log(JSON.stringify(seen))
} else {
  const { meet } = await import("./talk.ts")
  const program = Effect.flatMap(meet("TLS"), ({ client }) => {
    parentPort!.postMessage(client.protocol)
    return process.argv.at(-1) === "true" ? Effect.never : Effect.void
  })
  await Effect.runPromise(Effect.scoped(program))
}
