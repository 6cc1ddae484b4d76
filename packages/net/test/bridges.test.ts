import { DatagramSocket, EffectSocket, SocketListener, SocketService } from "@effect-gio/net"
import * as NodeSocket from "@effect/platform-node/NodeSocket"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Scope } from "effect"
import { randomBytes } from "node:crypto"
import { ask, closedPort, reasonOf, shout, startEcho, text } from "./support/talk.ts"

const open = (port: number) =>
  Effect.flatMap(NodeSocket.makeNet({ host: "127.0.0.1", port }), (socket) => EffectSocket.toIOStream(socket))

describe("an IOStream from Effect's Socket", () => {
  it.live("closes its output alone, and reads to the peer's end", () =>
    Effect.gen(function* () {
      const listener = yield* SocketListener.listen("127.0.0.1:0")
      yield* SocketService.serve(listener, shout)
      expect(yield* ask(open(listener.address.port))).toBe("HELLO")
    })
  )

  it.live("moves megabytes both ways at once, and an interrupted read loses none", () =>
    Effect.gen(function* () {
      const [{ input, output }, sent] = [yield* open(yield* startEcho()), randomBytes(5_000_000)]
      yield* Fiber.interrupt(yield* Effect.forkChild(input.read(), { startImmediately: true }))
      const [received] = yield* Effect.all([input.readExactly(sent.length), output.write(sent)], { concurrency: 2 })
      expect(sent.equals(received)).toBe(true)
    })
  )

  it.live("keeps the reason of a refusal and of a reset", () =>
    Effect.gen(function* () {
      expect(yield* reasonOf(open(yield* closedPort))).toBe("ConnectionRefused")
      const listener = yield* SocketListener.listen("127.0.0.1:0")
      const { input } = yield* open(listener.address.port)
      yield* (yield* listener.accept).abort
      expect(yield* reasonOf(input.read())).toBe("ConnectionReset")
    })
  )
})

describe("Effect's DatagramSocket from ours", () => {
  it.live("receives, answers the sender, and frees its port with its reader", () =>
    Effect.gen(function* () {
      const [socket, scope] = [
        yield* EffectSocket.makeDatagram(DatagramSocket.bind("127.0.0.1:0")),
        yield* Scope.make()
      ]
      const [reader, writer] = [yield* Scope.provide(socket.reader, scope), yield* socket.writer]
      const peer = yield* DatagramSocket.connect(reader.address)
      yield* peer.send("ping")
      const [datagram] = yield* reader.pull
      yield* writer.writeAll([
        { payload: "one", address: datagram },
        { payload: datagram.payload, address: datagram.address }
      ])
      expect((yield* peer.receiveMessages(2)).map(({ payload }) => text(payload))).toEqual(["one", "ping"])
      const second = yield* EffectSocket.makeDatagram(DatagramSocket.bind(reader.address))
      expect((yield* Effect.flip(second.reader)).reason).toMatchObject({ kind: "AddressInUse" })
      const tooLarge = writer.write({ payload: new Uint8Array(70_000), address: datagram })
      expect((yield* Effect.flip(tooLarge)).reason).toMatchObject({ kind: "MessageTooLarge" })
      yield* Effect.andThen(Scope.close(scope, Exit.void), second.reader)
    })
  )
})
