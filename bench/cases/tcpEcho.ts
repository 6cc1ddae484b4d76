/** Round trips of 64 bytes on loopback and on a Unix socket. Each library is both the client and the server. */
import type { IOStream } from "@effect-gio/core"
import { SocketClient, SocketListener, SocketService, UnixSocket } from "@effect-gio/net"
import { NodeSocket, NodeSocketServer } from "@effect/platform-node"
import { Effect } from "effect"
import type { NetAddress } from "effect/net"
import { Socket } from "effect/socket"
import assert from "node:assert/strict"
import { once } from "node:events"
import { type AddressInfo, connect, createServer } from "node:net"
import type { Benchmark, Contender } from "../benchmark.ts"

const TRIPS = 10_000
const payload = Buffer.alloc(64, 7)
const path = `\0effect-gio-bench-${process.pid}`

const echo = ({ input, output }: IOStream.IOStream) => output.splice(input)

const trips = ({ input, output }: IOStream.IOStream) =>
  Effect.gen(function* () {
    for (let trip = 0; trip < TRIPS; trip++) {
      yield* output.write(payload)
      assert(payload.equals(yield* input.readExactly(payload.length)))
    }
    return TRIPS
  })

const ours: Contender = () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, echo)
    return trips(yield* SocketClient.connect(listener.address))
  })

const oursWithDescriptors: Contender = () =>
  Effect.gen(function* () {
    yield* SocketService.serve(yield* UnixSocket.listen({ path }), echo)
    return trips(yield* UnixSocket.connect({ path }))
  })

const oursOnNodeSocket: Contender = () =>
  Effect.gen(function* () {
    yield* SocketService.serve(yield* SocketListener.listen({ path }), echo)
    return trips(yield* SocketClient.connect({ path }))
  })

const node =
  (isUnix: boolean): Contender =>
  () =>
    Effect.promise(async () => {
      const server = createServer({ noDelay: true }, (socket) => socket.on("data", (data) => socket.write(data)))
      await once(isUnix ? server.listen(path) : server.listen(0, "127.0.0.1"), "listening")
      const client = isUnix
        ? connect(path)
        : connect({ host: "127.0.0.1", port: (server.address() as AddressInfo).port, noDelay: true })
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

const nodeSocket: Contender = () =>
  Effect.gen(function* () {
    const server = yield* NodeSocketServer.make({ host: "127.0.0.1", port: 0, noDelay: true })
    const serve = Effect.fnUntraced(function* (socket: Socket.Socket) {
      const [{ pull }, { writeAll }] = [yield* socket.reader, yield* socket.writer]
      while (true) yield* writeAll(yield* pull)
    }, Effect.scoped)
    yield* Effect.forkScoped(server.run((socket) => Effect.ignore(serve(socket))))
    const { port } = server.address as NetAddress.InetAddress
    const socket = yield* NodeSocket.makeNet({ host: "127.0.0.1", port, noDelay: true })
    const [pull, { write }] = [yield* Socket.readerBytes(socket), yield* socket.writer]
    return Effect.gen(function* () {
      for (let trip = 0; trip < TRIPS; trip++) {
        yield* write(payload)
        assert(payload.equals((yield* pull)[0]))
      }
      return TRIPS
    })
  })

export default [
  {
    name: "tcp-echo",
    unit: "trips",
    contenders: { "effect-gio": ours, "node:net": node(false), NodeSocket: nodeSocket }
  },
  {
    name: "unix-echo",
    unit: "trips",
    contenders: { UnixSocket: oursWithDescriptors, SocketClient: oursOnNodeSocket, "node:net": node(true) }
  }
] satisfies Array<Benchmark>
