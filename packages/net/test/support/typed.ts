/** Only compiled, never run. */
import type { IOStream } from "@effect-gio/core"
import { SocketClient, type SocketConnection, SocketListener, SocketService } from "@effect-gio/net"
import { Effect } from "effect"

declare const upgrade: SocketConnection.Upgrade<IOStream.IOStream & { readonly secret: string }, never, never>
declare const enabled: boolean

export const program = Effect.gen(function* () {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  yield* SocketService.serve(
    listener,
    SocketService.upgrading(upgrade, ({ remoteAddress, secret }) => Effect.log(remoteAddress.port, secret))
  )
  const generic = <E = never>(): SocketConnection.Upgrade<IOStream.IOStream, E, never> => Effect.succeed
  yield* SocketService.serve(
    listener,
    SocketService.upgrading(generic(), ({ remoteAddress }) => Effect.log(remoteAddress.port))
  )
  yield* Effect.log((yield* SocketClient.connect(listener.address, { tls: upgrade })).secret)
  yield* Effect.log((yield* SocketClient.connectToHost("a.test:1", undefined, { tls: upgrade })).secret)
  const tls = enabled ? upgrade : undefined
  // @ts-expect-error It may be plain.
  yield* Effect.log((yield* SocketClient.connect(listener.address, { tls })).secret)
  // @ts-expect-error It may be plain.
  yield* Effect.log((yield* SocketClient.connectToUri("x://a.test", 1, { tls })).secret)
  const either = yield* SocketClient.connectToService("a.test", "x", { tls })
  yield* Effect.log(either.remoteAddress.port, "secret" in either ? either.secret : "plain")
})
