import { type IOError, IOStream } from "@effect-gio/core"
import { DatagramSocket, SocketClient } from "@effect-gio/net"
import { datagramPair } from "@effect-gio/net/testing"
import { DtlsConnection, DtlsListener, type TlsBackend, TlsCertificate, TlsConnection, TlsError } from "@effect-gio/tls"
import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Config, ConfigProvider, Context, Data, Deferred, Effect, Option, Redacted, type Scope } from "effect"
import { createPrivateKey } from "node:crypto"
import { authority, both, ca, dtls, identity, portable, reasonOf, tls, trusting, withTls } from "./support/pairs.ts"

class StoreIsDown extends Data.TaggedError("StoreIsDown") {}
class Pins extends Context.Service<Pins, Effect.Effect<boolean, StoreIsDown>>()("Pins") {}

const acceptCertificate = () => Pins.use((answer) => answer)
const up = Effect.provideService(Pins, Effect.succeed(true))
const down = Effect.provideService(Pins, Effect.fail(new StoreIsDown()))
const pinning = { ...identity, clientAuthentication: "required", acceptCertificate } as const

describe("the errors and requirements of acceptCertificate", () => {
  it("are in the types only where it has some", () => {
    type Failure = TlsError.TlsError | IOError.IOError
    type Needs = TlsBackend.TlsBackend | Scope.Scope
    const plain = SocketClient.connect("127.0.0.1:1", { tls: TlsConnection.client({ ca }) })
    expectTypeOf<Effect.Error<typeof plain>>().toEqualTypeOf<Failure>()
    expectTypeOf<Effect.Services<typeof plain>>().toEqualTypeOf<Needs>()
    const pinned = SocketClient.connect("127.0.0.1:1", { tls: TlsConnection.client({ acceptCertificate }) })
    expectTypeOf<Effect.Error<typeof pinned>>().toEqualTypeOf<Failure | StoreIsDown>()
    expectTypeOf<Effect.Services<typeof pinned>>().toEqualTypeOf<Needs | Pins>()
    const certificate = TlsCertificate.fromFiles({ certificate: "id.pem" })
    expectTypeOf(TlsConnection.server({ ...pinning, certificate })).toEqualTypeOf<
      TlsConnection.TlsUpgrade<StoreIsDown, Pins>
    >()
    // @ts-expect-error A misspelt option is still caught.
    TlsConnection.client({ ca, acceptCertficate: acceptCertificate })
  })

  it.live("are the handshake's, on either side", () =>
    Effect.gen(function* () {
      const streams = Effect.fnUntraced(function* (client: boolean) {
        const [a, b] = yield* IOStream.pair()
        const ours = client ? TlsConnection.client({ ...trusting, acceptCertificate }) : TlsConnection.server(pinning)
        const theirs = client ? TlsConnection.server(identity) : TlsConnection.client({ ...trusting, ...identity })
        yield* Effect.forkScoped(theirs(b))
        return (yield* ours(a)).protocol
      })
      const datagrams = Effect.fnUntraced(function* (client: boolean) {
        const [a, b] = yield* datagramPair()
        yield* Effect.forkScoped(
          client ? DtlsConnection.server(b, identity) : DtlsConnection.client(b, { ...trusting, ...identity })
        )
        const ours = client
          ? DtlsConnection.client(a, { ...trusting, acceptCertificate })
          : DtlsConnection.server(a, pinning)
        return (yield* ours).protocol
      })
      for (const client of [true, false]) {
        for (const shake of [streams(client), portable(streams(client)), datagrams(client)]) {
          expect(yield* up(shake)).toContain("TLSv1")
          expect((yield* Effect.flip(down(shake)))._tag).toBe("StoreIsDown")
        }
      }
    }).pipe(withTls)
  )

  it.live("are a listener's, which tells onError and goes on", () =>
    Effect.gen(function* () {
      const told = yield* Deferred.make<string>()
      const listener = yield* down(
        DtlsListener.listen("127.0.0.1:0", {
          ...pinning,
          onError: (error) => Effect.asVoid(Deferred.succeed(told, TlsError.isTlsError(error) ? "" : error._tag))
        })
      )
      yield* DtlsConnection.client(yield* DatagramSocket.connect(listener.address), { ...trusting, ...identity })
      expect(yield* Deferred.await(told)).toBe("StoreIsDown")
    }).pipe(withTls)
  )
})

it.live("only true accepts a certificate", () =>
  Effect.gen(function* () {
    const answering = (answer: unknown) =>
      Effect.flatMap(tls({ acceptCertificate: () => answer as Effect.Effect<boolean> }), (ends) => ends.client)
    expect(yield* reasonOf(answering(Effect.succeed(Option.none())))).toBe("Rejected")
    for (const answer of [undefined, Promise.resolve(false)]) {
      expect(yield* Effect.catchDefect(answering(answer), (defect) => Effect.succeed(String(defect)))).toContain(
        "must return an Effect"
      )
    }
  })
)

describe("makeServer", () => {
  it.live("fails for what would fail every handshake", () =>
    Effect.gen(function* () {
      const [other, weak] = [yield* authority.issue(), yield* authority.issue({ rsaBits: 1024 })]
      const mistakes: ReadonlyArray<readonly [Partial<TlsConnection.ServerOptions>, string]> = [
        [{ key: other.key }, "the key does not match"],
        [{ certificate: "server.pem" }, "not its path"],
        [{ certificate: TlsCertificate.make({ certificate: identity.certificate }) }, "there is no key"],
        [weak, "key too small"],
        [{ clientAuthentication: "required" }, "needs ca"],
        [{ ca }, "ca alone lets in every client"],
        [{ alpn: [""] }, "alpn"]
      ]
      for (const [options, words] of mistakes) {
        const error = yield* Effect.flip(TlsConnection.makeServer({ ...identity, ...options }))
        expect([TlsError.isTlsError(error), error.message]).toEqual([true, expect.stringContaining(words)])
      }
      yield* TlsConnection.makeServer({ ...identity, ca, clientAuthentication: "none" })
    })
  )

  it.live("asks for the password only at the start, and for a certificate at each handshake too", () =>
    Effect.gen(function* () {
      const locking = { type: "pkcs8", format: "pem", cipher: "aes-128-cbc", passphrase: "sesame" } as const
      const key = createPrivateKey(Redacted.value(identity.key)).export(locking)
      const locked = yield* TlsConnection.makeServer({ ...identity, key, password: Config.Redacted("PASSWORD") }).pipe(
        Effect.provideService(ConfigProvider.ConfigProvider, ConfigProvider.fromEnv({ env: { PASSWORD: "sesame" } }))
      )
      let asked = 0
      const certificate = Effect.suspend(() => (asked++, TlsCertificate.make(identity)))
      const renewing = yield* TlsConnection.makeServer({ certificate })
      for (const secure of [locked, renewing, renewing]) {
        const [a, b] = yield* IOStream.pair()
        yield* (yield* both(TlsConnection.client(trusting)(a), Effect.orDie(secure(b)))).server
      }
      expect(asked).toBe(3)
    })
  )
})

it.live("a duration or a count that cannot be used is InvalidArgument, and is named", () =>
  Effect.gen(function* () {
    const refuses = (
      options: object,
      ...all: Array<Effect.Effect<unknown, TlsError.TlsError | IOError.IOError, Scope.Scope>>
    ) =>
      Effect.forEach(all, (opening) =>
        Effect.map(Effect.flip(opening), ({ reason, message }) =>
          expect([reason._tag, message]).toEqual(["InvalidArgument", expect.stringContaining(Object.keys(options)[0]!)])
        )
      )
    const [base] = yield* datagramPair()
    for (const options of [{ handshakeTimeout: NaN }, { handshakeTimeout: "1e3 seconds" }] as const) {
      const { client, server } = yield* tls(options, options)
      yield* refuses(options, client, server, TlsConnection.makeServer({ ...identity, ...options }))
    }
    const common = [
      { handshakeTimeout: "1e3 seconds" },
      { retransmitTimeout: "1e3 seconds" },
      { retransmitTimeout: 0 },
      { mtu: 100 },
      { mtu: 1000.5 },
      { mtu: Infinity }
    ] as const
    for (const options of common) {
      const { client, server } = yield* dtls(options, options)
      yield* refuses(options, client, server)
    }
    for (const options of [...common, { maxAssociations: 1.5 }, { idleTimeout: NaN }, { idleTimeout: -1 }]) {
      const all = { ...identity, ...options }
      yield* refuses(options, withTls(DtlsListener.make(base, all)), withTls(DtlsListener.listen("127.0.0.1:0", all)))
    }
  })
)
