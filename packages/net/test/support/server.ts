/** A service on the sockets that it inherits, or else on a port of its own. */
import { DatagramSocket, SocketListener, SocketService } from "@effect-gio/net"
import { Console, Effect } from "effect"
import { reasonOf, shout } from "./talk.ts"

const echoDatagram = Effect.gen(function* () {
  const socket = yield* DatagramSocket.inherit({ name: "udp" })
  yield* Console.log(`again: ${yield* reasonOf(SocketListener.inherit({ name: "stream" }))}`)
  const { payload, address } = yield* socket.receive()
  yield* socket.send(payload, { address })
})

const main = Effect.gen(function* () {
  const listener = yield* SocketListener.inherit({ name: "stream" }).pipe(
    Effect.catchReason("IOError", "NotFound", () => SocketListener.listen("127.0.0.1:0"))
  )
  const service = yield* SocketService.serve(listener, shout)
  yield* Console.log(`listening on ${listener.addresses.join(" ")}`)
  yield* process.env.LISTEN_PID === undefined ? service.join : echoDatagram
})
await Effect.runPromise(Effect.scoped(main))
