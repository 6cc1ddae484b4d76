import { streamContract } from "@effect-gio/core/testing"
import { Socket, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { TlsConnection } from "@effect-gio/tls"
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Option } from "effect"
import { connectionContract, onDriver, yielding } from "../../net/test/support/connectionContract.ts"
import { identity, trusting, withTls } from "./support/pairs.ts"

const [asClient, asServer] = [TlsConnection.client(trusting), TlsConnection.server(identity)]
const upgrade = {
  client: (stream: Parameters<typeof asClient>[0]) => withTls(asClient(stream)),
  server: (stream: Parameters<typeof asServer>[0]) => withTls(asServer(stream))
}

describe.each(["native", "portable"])("TLS on the %s driver", (driver) => {
  describe.each(["TCP", "Unix"])("over %s", (family) => {
    describe.each(["client", "server"])("as the %s", (end) => connectionContract({ driver, family, end, upgrade }))
  })

  const pair = SocketListener.listen("127.0.0.1:0").pipe(
    Effect.flatMap(({ address, accept }) =>
      Effect.all([SocketClient.connect(address, { tls: upgrade.client }), Effect.flatMap(accept, upgrade.server)], {
        concurrency: 2
      })
    ),
    onDriver(driver)
  )
  for (const { name, run } of streamContract(pair)) it.live(`${name}, with fibers yielding`, () => yielding(run))
})

it.live("the socket and the addresses are reached through TLS", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const seen = yield* Deferred.make<unknown>()
    yield* SocketService.serve(
      listener,
      SocketService.upgrading(upgrade.server, (connection) =>
        Deferred.succeed(seen, [connection.localAddress.port, Option.isSome(Socket.of(connection))])
      )
    )
    const client = yield* upgrade.client(yield* SocketClient.connect(listener.address))
    expect(yield* Option.getOrThrow(Socket.of(client)).remoteAddress).toEqual(listener.address)
    expect(yield* Deferred.await(seen)).toEqual([listener.address.port, true])
  })
)
