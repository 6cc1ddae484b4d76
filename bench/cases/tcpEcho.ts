/** Round trips of 64 bytes on loopback. Each library is both the client and the server. */
import { SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { Effect } from "effect"
import assert from "node:assert/strict"
import { once } from "node:events"
import { type AddressInfo, connect, createServer } from "node:net"
import type { Benchmark, Contender } from "../benchmark.ts"

const TRIPS = 10_000
const payload = Buffer.alloc(64, 7)

const ours: Contender = () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, ({ input, output }) => output.splice(input))
    const { input, output } = yield* SocketClient.connect(listener.address)
    return Effect.gen(function* () {
      for (let trip = 0; trip < TRIPS; trip++) {
        yield* output.write(payload)
        assert(payload.equals(yield* input.readExactly(payload.length)))
      }
      return TRIPS
    })
  })

const node: Contender = () =>
  Effect.promise(async () => {
    const server = createServer({ noDelay: true }, (socket) => socket.on("data", (data) => socket.write(data)))
    await once(server.listen(0, "127.0.0.1"), "listening")
    const client = connect({ host: "127.0.0.1", port: (server.address() as AddressInfo).port, noDelay: true })
    return Effect.callback<number>((resume) => {
      let trips = 0
      client.on("data", (data: Buffer) => {
        assert(payload.equals(data))
        if (++trips < TRIPS) return void client.write(payload)
        client.removeAllListeners("data")
        resume(Effect.succeed(TRIPS))
      })
      client.write(payload)
    })
  })

export default [
  { name: "tcp-echo", unit: "trips", contenders: { "effect-gio": ours, "node:net": node } }
] satisfies Array<Benchmark>
