/** Terminates workers that are reading as fast as they can, and then exits with bytes still coming. */
import { SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { Effect } from "effect"
import { once } from "node:events"
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads"

const read = Effect.gen(function* () {
  const { input } = yield* SocketClient.connect(workerData as string)
  yield* input.skip(1000)
  parentPort!.postMessage("reading")
  yield* input.skip(Infinity)
})

const main = Effect.gen(function* () {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  yield* SocketService.serve(listener, ({ output }) => Effect.forever(output.write("flood")), {
    onError: () => Effect.void
  })
  for (let count = 0; count < 5; count++) {
    const worker = new Worker(import.meta.filename, { workerData: String(listener.address) })
    yield* Effect.promise(() => once(worker, "message").then(() => worker.terminate()))
  }
  console.log("5 terminated")
  yield* (yield* SocketClient.connect(listener.address)).input.peek(1)
})

await Effect.runPromise(Effect.scoped(isMainThread ? main : read))
