/**
 * An echo server that holds 10,000 idle connections, which another process opens. The figure to read is the memory. It
 * needs `ulimit -n` to be over 10,100.
 */
import { SocketListener, SocketService } from "@effect-gio/net"
import { Effect, type Scope } from "effect"
import { once } from "node:events"
import { type AddressInfo, createServer } from "node:net"
import { start } from "../../test/support/process.ts"
import type { Benchmark, Contender } from "../benchmark.ts"

const CONNECTIONS = 10_000

// Each round sends a byte on every connection in turn, and waits for it to come back.
const CLIENTS = `
const { once } = require("node:events")
const sockets = []
let round = 0
process.stdin.on("data", async () => {
  for (let index = 0; index < ${CONNECTIONS}; index++) {
    sockets[index] ??= require("node:net").connect(Number(process.argv[1]), "127.0.0.1")
    sockets[index].write("x")
    require("node:assert").equal(String((await once(sockets[index], "data"))[0]), "x")
  }
  console.log("round", ++round, "done")
})`

const holding =
  (serve: Effect.Effect<number, unknown, Scope.Scope>): Contender =>
  () =>
    Effect.gen(function* () {
      const clients = yield* start(process.execPath, ["-e", CLIENTS, String(yield* serve)])
      let round = 0
      return Effect.suspend(() => {
        clients.child.stdin.write("\n")
        return Effect.as(clients.waitFor(new RegExp(`round ${++round} done`)), CONNECTIONS)
      })
    })

const ours = Effect.gen(function* () {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  yield* SocketService.serve(listener, ({ input, output }) => output.splice(input), { onError: () => Effect.void })
  return listener.address.port
})

const node = Effect.promise(async () => {
  const server = createServer({ noDelay: true }, (socket) => socket.on("error", () => {}).pipe(socket))
  await once(server.listen(0, "127.0.0.1"), "listening")
  return (server.address() as AddressInfo).port
})

export default [
  {
    name: "tcp-idle",
    unit: "connections",
    rounds: 3,
    contenders: { "effect-gio": holding(ours), "node:net": holding(node) }
  }
] satisfies Array<Benchmark>
