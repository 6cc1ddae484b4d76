import { ExtensionPoint, IOStream, Native, OutputStream } from "@effect-gio/core"
import { interruptionSweep, streamContract } from "@effect-gio/core/testing"
import { ProxyProtocol, Resolver, SocketClient, SocketListener } from "@effect-gio/net"
import { datagramPair } from "@effect-gio/net/testing"
import { DtlsConnection, TlsBackend, TlsCertificate, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { describe, expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Exit, Fiber, Latch, Layer, Logger, Option, Ref, Scope } from "effect"
import { TestClock } from "effect/testing"
import { randomBytes } from "node:crypto"
import { authority, both, ca, identity, portable, reasonOf, text, tls, trusting, withTls } from "./support/pairs.ts"
import { on } from "./support/talk.ts"
import { live } from "./support/wire.ts"

describe.each(["TLS", "TLS without koffi"] as const)("%s", (protocol) => {
  const makeClient = (options: TlsConnection.ClientOptions) => on(protocol, TlsConnection.client(options))
  const makeServer = (options: TlsConnection.ServerOptions) => on(protocol, TlsConnection.server(options))
  const engine: typeof portable = protocol === "TLS" ? (effect) => effect : portable
  const [asClient, asServer] = [makeClient(trusting), makeServer(identity)]

  const secure = ([a, b]: readonly [IOStream.IOStream, IOStream.IOStream], client = asClient, server = asServer) =>
    withTls(Effect.all([client(a), server(b)], { concurrency: 2 }))

  const tcpPair = Effect.flatMap(SocketListener.listen("127.0.0.1:0"), (listener) =>
    Effect.all([SocketClient.connect(listener.address), listener.accept])
  )

  describe.each([
    ["memory", Effect.flatMap(IOStream.pair(), secure)],
    ["TCP", Effect.flatMap(tcpPair, secure)],
    ["TLS", IOStream.pair().pipe(Effect.flatMap(secure), Effect.flatMap(secure))]
  ])("the stream contract over %s", (_, open) => {
    for (const { name, run } of streamContract(open)) it.live(name, () => run)
  })

  it.live("an end without close_notify is Eof, after the bytes that came, unless that is turned off", () =>
    Effect.gen(function* () {
      for (const requireCloseNotify of [true, false]) {
        const bases = yield* IOStream.pair()
        const [client, server] = yield* secure(bases, asClient, makeServer({ ...identity, requireCloseNotify }))
        yield* Effect.all([client.output.write("half"), client.output.flush, bases[0].output.close])
        expect(text(yield* server.input.readExactly(4))).toBe("half")
        expect(yield* reasonOf(server.input.readAll())).toBe(requireCloseNotify ? "Eof" : "no failure")
      }
    })
  )

  it.live("a damaged record fails the read", () =>
    Effect.gen(function* () {
      const bases = yield* IOStream.pair()
      const [, server] = yield* secure(bases)
      yield* bases[0].output.write(Buffer.concat([Buffer.of(23, 3, 3, 0, 32), Buffer.alloc(32)]))
      expect(yield* reasonOf(server.input.read())).toBe("InvalidData")
    })
  )

  it.live("a damaged record fails the read even while a write is blocked", () =>
    Effect.gen(function* () {
      const [[a, b], blocked] = [yield* IOStream.pair(), yield* Latch.make()]
      const output = yield* OutputStream.make({
        name: "a stream that takes no large write",
        write: (bytes) =>
          bytes.length > 8192
            ? Effect.andThen(blocked.open, Effect.never)
            : Effect.as(b.output.write(bytes), bytes.length)
      })
      const [client, server] = yield* secure([a, IOStream.make({ input: b.input, output })])
      yield* Effect.andThen(Effect.forkChild(server.output.write(Buffer.alloc(1 << 20))), blocked.await)
      yield* a.output.write(Buffer.concat([Buffer.of(23, 3, 3, 0, 32), Buffer.alloc(32)]))
      expect(yield* reasonOf(server.input.read())).toBe("InvalidData")
      yield* Effect.andThen(server.abort, client.abort)
    })
  )

  it.live("a handshake in a scope that closes, or has closed, fails, and touches nothing that was freed", () =>
    Effect.gen(function* () {
      const closed = Scope.makeUnsafe()
      yield* Scope.close(closed, Exit.void)
      for (const upgrade of [asClient, asServer]) {
        const [base] = yield* IOStream.pair()
        expect(yield* reasonOf(Scope.provide(withTls(upgrade(base)), closed))).toBe("Closed")
      }
      const [[a, b], closing] = [yield* IOStream.pair(), Scope.makeUnsafe()]
      const waiting = yield* Effect.forkChild(reasonOf(Scope.provide(withTls(asClient(a)), closing)))
      yield* Effect.andThen(b.input.read(), Scope.close(closing, Exit.void))
      expect(yield* Fiber.join(waiting)).toBe("Closed")
    })
  )

  it.live("STARTTLS begins with the bytes that were read ahead", () =>
    Effect.gen(function* () {
      const [a, b] = yield* tcpPair
      const ends = yield* both(
        Effect.andThen(a.output.write("STARTTLS\r\n"), asClient(a)),
        Effect.andThen(b.input.readLine(), asServer(b))
      )
      yield* (yield* ends.client).output.write("secret\n")
      expect(yield* (yield* ends.server).input.readLine()).toEqual(Option.some("secret"))
    })
  )

  it.live("through an HTTPS proxy, the proxy and the destination are each checked against their own name", () =>
    Effect.gen(function* () {
      const { address, accept } = yield* SocketListener.listen("127.0.0.1:0")
      const destination = makeServer(yield* authority.issue({ names: ["db.test"] }))
      const proxy = Effect.gen(function* () {
        const outer = yield* asServer(yield* accept)
        while (Option.getOrElse(yield* outer.input.readLine(), () => "") !== "");
        yield* outer.output.write("HTTP/1.1 200 OK\r\n\r\n")
        return yield* destination(outer)
      })
      const options = { proxy: `https://127.0.0.1:${address.port}`, tls: makeClient({ ca }) }
      const layers = Layer.merge(Resolver.layerStatic({}), ProxyProtocol.layerHttps(options.tls))
      const through = (host: string) =>
        Effect.flatMap(
          both(
            SocketClient.connectToHost(host, 443, options).pipe(
              Effect.catchTag("ResolverError", Effect.die),
              Effect.provide(layers)
            ),
            proxy
          ),
          (ends) => ends.client
        )
      expect((yield* through("db.test")).peerCertificate?.names).toEqual(["db.test"])
      expect(yield* reasonOf(through("localhost"))).toBe("BadIdentity")
    })
  )

  it.live("a peer that does not speak TLS, or hangs up, is named as such", () =>
    Effect.gen(function* () {
      for (const [upgrade, says, reason] of [
        [asServer, "GET / HTTP/1.1\r\n\r\n", "NotTls"],
        [asClient, "220 mail.test ESMTP\r\n", "NotTls"],
        [asClient, "", "Eof"]
      ] as const) {
        const [a, b] = yield* IOStream.pair()
        yield* Effect.andThen(a.output.write(says), a.output.close)
        expect(yield* reasonOf(withTls(upgrade(b)))).toBe(reason)
      }
    })
  )

  it.effect("a handshake has a deadline, and the base is then aborted", () =>
    Effect.gen(function* () {
      const [a, b] = yield* IOStream.pair()
      const connecting = yield* Effect.forkChild(reasonOf(withTls(asClient(a))))
      yield* Effect.andThen(b.input.read(), TestClock.adjust("30 seconds"))
      expect([yield* Fiber.join(connecting), yield* reasonOf(b.input.readAll())]).toEqual([
        "TimedOut",
        "ConnectionReset"
      ])
    })
  )

  it.live("a failure that the caller gets is not logged too", () =>
    Effect.gen(function* () {
      const logged: Array<unknown> = []
      const refused = Effect.flatMap(engine(tls({}, { clientAuthentication: "required", ca })), (ends) =>
        Effect.all([reasonOf(ends.client), reasonOf(ends.server)])
      )
      const logger = Logger.layer([Logger.make(({ message }) => logged.push(message))])
      expect((yield* Effect.provide(Effect.scoped(refused), logger))[1]).toBe("CertificateRequired")
      expect(logged).toEqual([])
    })
  )

  describe("sessions", () => {
    const visit = (client: TlsConnection.TlsUpgrade, server: TlsConnection.TlsUpgrade) =>
      Effect.gen(function* () {
        const [a, b] = yield* IOStream.pair()
        const ends = yield* both(client(a), server(b))
        const [ours, theirs] = [yield* ends.client, yield* ends.server]
        // The tickets come before this.
        yield* Effect.andThen(theirs.output.write("!"), ours.input.read())
        expect([ours.resumed, ours.peerCertificate?.names[0]]).toEqual([theirs.resumed, "localhost"])
        return ours.resumed
      }).pipe(Effect.scoped)

    it.live("are resumed under the same trust, and under no other", () =>
      Effect.gen(function* () {
        const client = makeClient({ ...trusting })
        expect(yield* Effect.replicateEffect(visit(client, asServer), 5)).toEqual([false, true, true, true, true])
        const stranger = makeClient({ ...trusting, ca: (yield* makeAuthority()).certificate })
        expect(yield* reasonOf(visit(stranger, asServer))).toBe("UnknownCa")
      })
    )

    it.live("still ask acceptCertificate, and are not kept for a certificate that it overruled", () =>
      Effect.gen(function* () {
        let answer = true
        const acceptCertificate = () => Effect.sync(() => answer)
        const pinning = makeClient({ ...trusting, acceptCertificate })
        const overruling = makeClient({ ca, serverName: "other.test", acceptCertificate })
        expect(yield* Effect.replicateEffect(visit(overruling, asServer), 2)).toEqual([false, false])
        expect(yield* Effect.replicateEffect(visit(pinning, asServer), 2)).toEqual([false, true])
        answer = false
        expect(yield* reasonOf(visit(pinning, asServer))).toBe("Rejected")
      })
    )

    it.live("are forgotten when a connection or a handshake fails", () =>
      Effect.gen(function* () {
        const client = makeClient({ ...trusting })
        yield* visit(client, asServer)
        const bases = yield* IOStream.pair()
        const [broken, server] = yield* secure(bases, client)
        yield* Effect.andThen(server.output.write("!"), broken.input.read())
        yield* bases[1].output.write(Buffer.concat([Buffer.of(23, 3, 3, 0, 32), Buffer.alloc(32)]))
        expect([broken.resumed, yield* reasonOf(broken.input.read())]).toEqual([true, "InvalidData"])
        expect(yield* Effect.replicateEffect(visit(client, asServer), 2)).toEqual([false, true])

        const [a, b] = yield* IOStream.pair()
        // A fatal handshake_failure.
        yield* b.output.write(Buffer.of(21, 3, 3, 0, 2, 2, 40))
        expect(yield* reasonOf(withTls(client(a)))).toBe("Handshake")
        expect(yield* visit(client, asServer)).toBe(false)
      })
    )

    it.live("are not resumed by a server that checks clients, or whose certificate was renewed", () =>
      Effect.gen(function* () {
        const client = makeClient({ ...trusting, ...identity })
        const checking = makeServer({ ...identity, ca, clientAuthentication: "required" })
        expect(yield* Effect.replicateEffect(visit(client, checking), 2)).toEqual([false, false])
        const issue = Effect.flatMap(authority.issue(), TlsCertificate.make)
        const current = yield* Effect.flatMap(issue, Ref.make)
        const renewing = makeServer({ certificate: Ref.get(current) })
        expect(yield* Effect.replicateEffect(visit(client, renewing), 2)).toEqual([false, true])
        yield* Ref.set(current, yield* issue)
        expect(yield* visit(client, renewing)).toBe(false)
      })
    )
  })

  it.live("a handshake leaves nothing behind, wherever it is interrupted", () =>
    Effect.gen(function* () {
      const before = live.SSL
      const check = Effect.sync(() => expect(live.SSL).toBe(before))
      const program = Effect.gen(function* () {
        const [client, server] = yield* Effect.flatMap(tcpPair, secure)
        yield* Effect.andThen(client.output.write("ping"), server.input.readExactly(4))
        yield* Effect.all([client.close, server.close], { concurrency: 2 })
      })
      expect((yield* interruptionSweep(program, { check })).steps).toBeGreaterThan(10)
    })
  )

  it.live("bulk data arrives intact, however its records fall across reads", () =>
    Effect.gen(function* () {
      const [client, server] = yield* Effect.flatMap(tcpPair, secure)
      const parts = Array.from({ length: 60 }, (_, index) => randomBytes(1 + ((index * 77_777) % 300_000)))
      const writing = Effect.andThen(Effect.forEach(parts, client.output.write), client.output.close)
      const [, received] = yield* Effect.all([writing, server.input.readAll()], { concurrency: 2 })
      expect(Buffer.concat(parts).equals(received)).toBe(true)
    })
  )

  it.live("a client that writes and leaves at once is heard in full", () =>
    Effect.gen(function* () {
      const [a, b] = yield* tcpPair
      const leave = Effect.scoped(Effect.flatMap(asClient(a), ({ output }) => output.write(Buffer.alloc(1 << 20))))
      const hear = Effect.scoped(Effect.flatMap(asServer(b), ({ input }) => input.readAll()))
      expect((yield* withTls(Effect.all([leave, hear], { concurrency: 2 })))[1].length).toBe(1 << 20)
    })
  )
})

describe("the backend", () => {
  const supportsDtls = TlsBackend.TlsBackend.use((backend) => backend.supportsDtls)

  it.live("says whether it supports DTLS, and what is missing if not", () =>
    Effect.gen(function* () {
      expect(yield* supportsDtls).toBe(true)
      const without = Effect.provideService(Native.Enabled, false)
      expect(yield* without(supportsDtls)).toBe(false)
      const [base] = yield* datagramPair()
      const error = yield* Effect.flip(without(DtlsConnection.client(base, trusting)))
      expect([error.reason._tag, error.message]).toEqual(["NotSupported", expect.stringContaining("koffi")])
    }).pipe(Effect.provide(TlsBackend.layer))
  )

  it.live("still serves a fiber that outlives its layer", () =>
    Effect.gen(function* () {
      const backend = yield* Effect.provide(TlsBackend.TlsBackend.use(Effect.succeed), TlsBackend.layer)
      const [[a, b], [c, d]] = [yield* IOStream.pair(), yield* datagramPair()]
      const handshakes = [
        TlsConnection.client(trusting)(a),
        TlsConnection.server(identity)(b),
        DtlsConnection.client(c, trusting),
        DtlsConnection.server(d, identity)
      ] as const
      const before = live.SSL_CTX
      const ends = yield* Effect.provideService(
        Effect.all(handshakes, { concurrency: 4 }),
        TlsBackend.TlsBackend,
        backend
      )
      yield* Effect.yieldNow
      expect([ends[0].protocol, ends[2].protocol, live.SSL_CTX]).toEqual(["TLSv1.3", "DTLSv1.2", before])
    })
  )

  it.live("is chosen through its extension point", () =>
    Effect.gen(function* () {
      const node = yield* withTls(TlsBackend.TlsBackend.use(Effect.succeed))
      const layer = Layer.succeed(TlsBackend.TlsBackend, { ...node, supportsDtls: Effect.succeed(false) })
      const other = ExtensionPoint.implement(TlsBackend.extensionPoint, { name: "other", priority: -1, layer })
      const under = (env: Record<string, string>) =>
        Effect.provide(
          supportsDtls,
          Layer.provide(TlsBackend.layer, [other, ConfigProvider.layer(ConfigProvider.fromEnv({ env }))])
        )
      expect([yield* under({}), yield* under({ GIO_USE_TLS: "other" })]).toEqual([true, false])
    })
  )
})
