/** Takes what it inherits, with no names to go by, and says what each was. */
import { DatagramSocket, SocketListener } from "@effect-gio/net"
import { Console, Effect } from "effect"

const takeDatagramSocket = DatagramSocket.inherit().pipe(
  Effect.tap((socket) => socket.shutdown("read")),
  Effect.match({ onSuccess: ({ localAddress }) => localAddress._tag, onFailure: ({ reason }) => reason._tag }),
  Effect.flatMap(Console.log)
)

const main = Effect.gen(function* () {
  const { addresses } = yield* SocketListener.inherit()
  yield* Console.log(addresses.map(({ _tag }) => _tag).join(" "))
  yield* Effect.replicateEffect(takeDatagramSocket, 3)
})
await Effect.runPromise(Effect.scoped(main))
