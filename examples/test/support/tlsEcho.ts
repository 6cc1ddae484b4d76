/** Prints what becomes of a TLS echo, and of those that must not come about. */
import { Native } from "@effect-gio/core"
import { Resolver, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { TlsBackend, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { Effect } from "effect"
import { randomBytes } from "node:crypto"

const sent = randomBytes(1_000_000)

const echo = Effect.fnUntraced(
  function* (server: TlsConnection.ServerOptions, client: TlsConnection.ClientOptions, isCut = false) {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const handler = SocketService.upgrading(TlsConnection.server(server), ({ input, output, abort }) =>
      isCut ? Effect.andThen(input.readExactly(sent.length), abort) : output.splice(input)
    )
    yield* SocketService.serve(listener, handler, { onError: () => Effect.void })
    const { input, output } = yield* SocketClient.connectToHost("localhost", listener.address.port, {
      tls: TlsConnection.client(client)
    })
    const [received] = yield* Effect.all(
      [isCut ? input.readAll() : input.readExactly(sent.length), output.write(sent)],
      { concurrency: 2 }
    )
    yield* Effect.andThen(output.close, input.readAll())
    return sent.equals(received) ? "echoed" : "garbled"
  },
  Effect.scoped,
  Effect.catch(({ message }) => Effect.succeed(message))
)

const program = Effect.gen(function* () {
  const [authority, other] = [yield* makeAuthority(), yield* makeAuthority()]
  const [ca, identity] = [authority.certificate, yield* authority.issue()]
  const mutual = { ...identity, ca, clientAuthentication: "required" } as const
  const results = yield* Effect.all({
    path: Effect.map(Native.optional, (found) => (found === undefined ? "portable" : "native")),
    plain: echo(identity, { ca }),
    mutual: echo(mutual, { ...identity, ca }),
    stranger: echo(yield* other.issue(), { ca }),
    expired: echo(yield* authority.issue({ notAfter: new Date(Date.now() - 60_000) }), { ca }),
    misnamed: echo(yield* authority.issue({ names: ["other.test"] }), { ca }),
    strangeClient: echo(mutual, { ...(yield* other.issue()), ca }),
    anonymous: echo(mutual, { ca }),
    noVersion: echo({ ...identity, maxVersion: "TLSv1.2" }, { ca, minVersion: "TLSv1.3" }),
    noSuite: echo({ ...identity, ciphers: ["TLS_AES_128_GCM_SHA256"] }, { ca, ciphers: ["TLS_AES_256_GCM_SHA384"] }),
    noGroup: echo({ ...identity, groups: ["P-256"], minVersion: "TLSv1.3" }, { ca, groups: ["X25519"] }),
    cut: echo(identity, { ca }, true)
  })
  console.log(JSON.stringify(results))
})

void Effect.runPromise(Effect.provide(program, [TlsBackend.layer, Resolver.layerSystem]))
