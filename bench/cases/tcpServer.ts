/** A server under a load from another process. The largest needs `ulimit -n` to be over 10,100. */
import { IOStream } from "@effect-gio/core"
import { SocketClient } from "@effect-gio/net"
import { Effect } from "effect"
import { connect, createServer } from "node:net"
import { pipeline } from "node:stream"
import type { Benchmark } from "../benchmark.ts"
import { type Load, type Server, startEcho, under } from "../sockets/load.ts"
import { echo, listening, nodeEcho, serve, withoutKoffi } from "../sockets/servers.ts"

const echoes: readonly [Server, Server] = [
  () => serve(echo),
  () => listening(createServer({ noDelay: true }, nodeEcho))
]

const relays: readonly [Server, Server] = [
  (program) =>
    Effect.flatMap(startEcho(program), (port) =>
      serve((near) => Effect.flatMap(SocketClient.connect(`127.0.0.1:${port}`), (far) => IOStream.splice(near, far)))
    ),
  (program) =>
    Effect.flatMap(startEcho(program), (port) => {
      const options = { noDelay: true, allowHalfOpen: true }
      return listening(
        createServer(options, (near) =>
          pipeline(near, connect({ ...options, host: "127.0.0.1", port }), near, () => {})
        )
      )
    })
]

const benchmark = (name: string, unit: string, load: Load, [ours, node] = echoes): Benchmark => ({
  name,
  unit,
  rounds: 11,
  contenders: {
    "effect-gio": under(load, ours),
    "node:net": under(load, node),
    "without koffi": under(load, withoutKoffi(ours))
  }
})

export default [
  ...[1, 64, 1000, 10_000].map((connections) =>
    benchmark(`tcp-trips-${connections}`, "trips", { work: "trips", connections })
  ),
  benchmark("tcp-churn", "connections", { work: "churn", connections: 32 }),
  benchmark("tcp-bulk", "MB", { work: "bulk", connections: 1 }),
  benchmark("tcp-relay", "MB", { work: "bulk", connections: 1 }, relays)
] satisfies Array<Benchmark>
