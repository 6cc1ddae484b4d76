import { IOStream } from "@effect-gio/core"
import { EffectSocket, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { NodeSocket } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Logger, Option, Queue, Schema, Scope, Stream } from "effect"
import type { NetAddress } from "effect/net"
import { Rpc, RpcClient, RpcGroup, RpcSerialization, RpcServer } from "effect/rpc"
import { Socket, SocketServer } from "effect/socket"
import { once } from "node:events"
import { get, type IncomingMessage } from "node:http"
import { text as textOf } from "node:stream/consumers"
import { descriptorCount, eventually } from "../../../test/support/process.ts"
import { ask, closedPort, reasonOf, text } from "./support/talk.ts"

const Api = RpcGroup.make(
  Rpc.make("Shout", { payload: { words: Schema.String }, success: Schema.String }),
  Rpc.make("Count", { payload: { to: Schema.Number }, success: Schema.Number, stream: true })
)

const handlers = Api.toLayer({
  Shout: ({ words }) => Effect.succeed(words.toUpperCase()),
  Count: ({ to }) => Stream.range(1, to)
})

const useApi = <E>(socket: Layer.Layer<Socket.Socket, E>) =>
  Effect.gen(function* () {
    const client = yield* RpcClient.make(Api)
    expect(yield* client.Shout({ words: "é".repeat(500_000) })).toBe("É".repeat(500_000))
    expect(yield* Stream.runCollect(client.Count({ to: 3 }))).toEqual([1, 2, 3])
  }).pipe(
    Effect.scoped,
    Effect.provide(Layer.provide(RpcClient.layerProtocolSocket(), [socket, RpcSerialization.layerNdjson]), {
      local: true
    })
  )

it.live("effect/rpc runs over our server, from our client and from Effect's, and hanging up is quiet", () => {
  const logged: Array<unknown> = []
  const server = RpcServer.layer(Api).pipe(
    Layer.provide([handlers, RpcServer.layerProtocolSocketServer]),
    Layer.provide(RpcSerialization.layerNdjson),
    Layer.provideMerge(EffectSocket.layerServer(SocketListener.listen("127.0.0.1:0"))),
    Layer.provide(Logger.layer([Logger.make(({ message }) => logged.push(message))]))
  )
  return Effect.gen(function* () {
    const { address } = yield* SocketServer.SocketServer
    const before = descriptorCount()
    yield* useApi(EffectSocket.layer(SocketClient.connect(address)))
    yield* useApi(NodeSocket.layerNet({ host: "127.0.0.1", port: (address as NetAddress.InetAddress).port }))
    yield* eventually(Effect.sync(() => descriptorCount() === before))
    expect(logged).toEqual([])
  }).pipe(Effect.provide(server))
})

it.live("a write waits for the connection, each reader makes a new one, and only a failure aborts it", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const socket = yield* EffectSocket.make(SocketClient.connect(listener.address))
    const { write } = yield* socket.writer
    const early = yield* Effect.forkChild(write("early"), { startImmediately: true })
    const reading = yield* Effect.forkChild(Effect.scoped(Effect.flatMap(socket.reader, ({ pull }) => pull)))
    yield* Effect.andThen(Fiber.join(early), Fiber.interrupt(reading))
    expect(text(yield* (yield* listener.accept).input.readAll())).toBe("early")

    const failing = Effect.andThen(
      socket.reader,
      Effect.tap(listener.accept.pipe(Effect.provideService(Scope.Scope, yield* Effect.scope)), write("cut"))
    )
    const accepted = yield* Effect.flip(Effect.scoped(Effect.flatMap(Effect.orDie(failing), Effect.fail)))
    expect(yield* reasonOf(accepted.input.readAll())).toBe("ConnectionReset")
  })
)

it.live("a connect that fails is the cause of a SocketOpenError", () =>
  Effect.gen(function* () {
    const socket = yield* EffectSocket.make(SocketClient.connect(`127.0.0.1:${yield* closedPort}`))
    const { reason } = yield* Effect.flip(socket.reader)
    expect(reason).toMatchObject({ _tag: "SocketOpenError", cause: { reason: { _tag: "ConnectionRefused" } } })
  })
)

it.live("the server upgrades each connection, and its answer outlives the client's end", () =>
  Effect.gen(function* () {
    const [listener, failures] = [yield* SocketListener.listen("127.0.0.1:0"), yield* Queue.unbounded<string>()]
    const server = yield* EffectSocket.makeServer(listener, {
      tls: (stream) => Effect.as(stream.input.readExactly(1), stream),
      onError: (cause) => Effect.asVoid(Queue.offer(failures, String(cause)))
    })
    const echo = Effect.fnUntraced(function* (socket: Socket.Socket) {
      const [{ pull }, { writeAll }] = [yield* socket.reader, yield* socket.writer]
      while (true) yield* writeAll(yield* pull)
    }, Effect.scoped)
    const running = yield* Effect.forkChild(Effect.flip(server.run(echo)))
    expect(yield* ask(SocketClient.connect(listener.address))).toBe("ello")
    yield* Effect.scoped(SocketClient.connect(listener.address))
    expect(yield* Queue.take(failures)).toContain("ended after 0 of 1 bytes")
    yield* listener.close
    expect((yield* Fiber.join(running))._tag).toBe("SocketServerError")
  })
)

it.live("a connection serves node:http as a Duplex", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, ({ input, output }) =>
      Effect.flatMap(input.readLine(), (line) => output.write(`HTTP/1.0 200 OK\r\n\r\n${Option.getOrThrow(line)}`))
    )
    const duplex = yield* IOStream.toDuplex(yield* SocketClient.connect(listener.address))
    const request = get({ path: "/here", createConnection: () => duplex })
    const [response] = yield* Effect.promise(() => once(request, "response"))
    expect(yield* Effect.promise(() => textOf(response as IncomingMessage))).toBe("GET /here HTTP/1.1")
  })
)
