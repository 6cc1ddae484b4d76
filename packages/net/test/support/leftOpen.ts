/** Opens sockets in a scope that never ends, and stops waiting on them. */
import { DatagramSocket, SocketClient, SocketListener } from "@effect-gio/net"
import { Console, Effect, Scope } from "effect"
import { text } from "./talk.ts"

await Effect.gen(function* () {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  const [client, server] = [yield* SocketClient.connect(listener.address), yield* listener.accept]
  const datagrams = yield* DatagramSocket.bind("127.0.0.1:0")
  const [bytes] = yield* Effect.all([server.input.readExactly(4), client.output.write("ping")], { concurrency: 2 })
  yield* Effect.timeoutOption(Effect.raceAll([listener.accept, client.input.read(), datagrams.receive()]), 10)
  yield* server.input.close
  yield* Console.log(text(bytes))
}).pipe(Scope.provide(Scope.makeUnsafe()), Effect.runPromise)
