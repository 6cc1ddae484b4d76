// peers: microsocks tinyproxy-bin python3-twisted
import { ExtensionPoint, IOError } from "@effect-gio/core"
import { faultyPair } from "@effect-gio/core/testing"
import { ProxyProtocol, ProxyResolver, Resolver, SocketClient, SocketListener } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Option, Redacted } from "effect"
import { TestClock } from "effect/testing"
import * as fc from "fast-check"
import { inspect } from "node:util"
import { startMicrosocks, startTinyproxy, startTwisted } from "./support/peers.ts"
import { closedPort, ping, reasonOf, startEcho } from "./support/talk.ts"

/** `localhost` is left out, so a connection to it shows that the proxy looked it up. */
const resolver = Effect.provide(Resolver.layerStatic({ "a.test": ["127.0.0.1"], "proxy.test": ["127.0.0.1"] }))

const startTarget = Effect.tap(startEcho(), (port) => startEcho(`[::1]:${port}`))

const through = (proxy: ProxyResolver.Proxies, port: number, host = "127.0.0.1") =>
  ping(SocketClient.connectToHost(host, port, { proxy }))

const refusalOf = <A, R>(connect: Effect.Effect<A, IOError.IOError | Resolver.ResolverError, R>) =>
  Effect.map(Effect.flip(connect), (error) => {
    expect(inspect(error, { depth: 10 })).not.toContain("wrong")
    return error.reason._tag
  })

it.live("SOCKS5 through microsocks", () =>
  Effect.gen(function* () {
    const [port, open, closed] = [yield* startTarget, yield* startMicrosocks(), yield* startMicrosocks("me", "p@ss:é")]
    for (const host of ["127.0.0.1", "::1", "localhost"]) {
      expect(yield* through(`socks5://proxy.test:${open}`, port, host)).toBe("ping")
    }
    expect(yield* through(Redacted.make(`socks5h://me:p%40ss:é@127.0.0.1:${closed}`), port)).toBe("ping")
    expect(yield* refusalOf(through(`socks5://127.0.0.1:${closed}`, port))).toBe("ProxyNeedAuth")
    expect(yield* refusalOf(through(`socks://me:wrong@127.0.0.1:${closed}`, port))).toBe("ProxyAuthFailed")
    expect(yield* refusalOf(through(`socks5://127.0.0.1:${open}`, yield* closedPort))).toBe("ConnectionRefused")
  }).pipe(resolver)
)

it.live("SOCKS4 and 4a through Twisted", () =>
  Effect.gen(function* () {
    const [port, proxy] = [yield* startTarget, `127.0.0.1:${yield* startTwisted}`]
    expect(yield* through(`socks4://me@${proxy}`, port, "a.test")).toBe("ping")
    expect(yield* through(`socks4a://${proxy}`, port, "localhost")).toBe("ping")
    expect(yield* refusalOf(through(`socks4://${proxy}`, port, "localhost"))).toBe("NotFound")
    expect(yield* refusalOf(through(`socks4://${proxy}`, port, "::1"))).toBe("NotSupported")
    // It would read as the mark that a name follows, so it is refused before the proxy hears of it.
    expect(yield* refusalOf(through(`socks4a://${proxy}`, port, "0.0.0.1"))).toBe("NotSupported")
    expect(yield* refusalOf(through(`socks4://stranger@${proxy}`, port))).toBe("Failed")
  }).pipe(resolver)
)

it.live("HTTP CONNECT through tinyproxy", () =>
  Effect.gen(function* () {
    const port = yield* startTarget
    const proxy = `127.0.0.1:${yield* startTinyproxy(`BasicAuth me secret\nConnectPort ${port}`)}`
    for (const host of ["127.0.0.1", "::1", "localhost"]) {
      expect(yield* through(`http://me:secret@${proxy}`, port, host)).toBe("ping")
    }
    expect(yield* refusalOf(through(proxy, port))).toBe("ProxyNeedAuth")
    expect(yield* refusalOf(through(`me:wrong@${proxy}`, port))).toBe("ProxyAuthFailed")
    expect(yield* refusalOf(through(`me:secret@${proxy}`, yield* closedPort))).toBe("ProxyNotAllowed")
  }).pipe(resolver)
)

it.live("all nine events come in order, and the upgrade is told the destination and not the proxy", () =>
  Effect.gen(function* () {
    const [port, proxyPort] = [yield* startTarget, yield* startMicrosocks()]
    const events: Array<string> = []
    const connection = yield* SocketClient.connectToUri(`https://localhost:${port}/`, undefined, {
      tls: (stream, peer) => Effect.succeed({ ...stream, peer }),
      onEvent: ({ _tag }) => Effect.sync(() => void events.push(_tag))
    }).pipe(Effect.provide(ProxyResolver.layer({ schemes: { https: `socks5://proxy.test:${proxyPort}` } })))
    expect(events.join(" ")).toBe(
      "Resolving Resolved Connecting Connected ProxyNegotiating ProxyNegotiated TlsHandshaking TlsHandshaked Complete"
    )
    expect(connection.peer).toEqual({ host: "localhost", port })
    expect(connection).toMatchObject({
      proxy: { protocol: "socks5", isNegotiated: true },
      remoteAddress: { port: proxyPort }
    })
  }).pipe(resolver)
)

it.live("a list is tried in turn, and goes direct only if it says so", () =>
  Effect.gen(function* () {
    const [port, gone, socks] = [yield* startTarget, yield* closedPort, yield* startMicrosocks()]
    const bad = [
      "socks5://missing.test",
      `http://127.0.0.1:${gone}`,
      "gopher://proxy.test:1",
      `http://127.0.0.1:${port}`
    ]
    expect(yield* through([...bad, `socks5://127.0.0.1:${socks}`], port)).toBe("ping")
    expect(yield* through([...bad, "direct://"], port)).toBe("ping")
    const error = yield* Effect.flip(through(bad, port))
    expect(SocketClient.attemptsOf(error).map(({ stage, address }) => `${stage} ${address}`)).toEqual([
      "resolve missing.test",
      `connect 127.0.0.1:${gone}`,
      "proxy gopher://proxy.test:1",
      `proxy http://127.0.0.1:${port}`
    ])
    const never = SocketClient.connectToHost("a.test", port, { proxy: false })
    expect(yield* Effect.provide(ping(never), ProxyResolver.layer({ default: bad }))).toBe("ping")
  }).pipe(resolver)
)

it.effect("a proxy that never answers is given up", () =>
  Effect.gen(function* () {
    const [port, silent] = [yield* startTarget, yield* SocketListener.listen("127.0.0.1:0")]
    const pinging = yield* Effect.forkChild(through([String(silent.address), "direct://"], port))
    yield* (yield* silent.accept).input.readLine()
    yield* TestClock.adjust("30 seconds")
    expect(yield* Fiber.join(pinging)).toBe("ping")
  }).pipe(resolver)
)

it.live("an application adds a protocol, wraps one, or speaks one itself", () =>
  Effect.gen(function* () {
    const [port, proxy] = [yield* startTarget, `proxy.test:${yield* startTinyproxy()}`]
    const greeter = ProxyProtocol.layer("greet", {
      connect: (stream, _, { host }) => Effect.as(stream.output.write(host.slice(0, 4)), stream)
    })
    expect(yield* Effect.provide(through(`greet://proxy.test:${port}`, 1, "far.test"), greeter)).toBe("far.")

    const verified: Array<string | undefined> = []
    const https = ProxyProtocol.layerHttps((stream, peer) => Effect.sync(() => (verified.push(peer?.host), stream)))
    expect(yield* reasonOf(through(`https://${proxy}`, port))).toBe("NotSupported")
    expect([yield* Effect.provide(through(`https://${proxy}`, port), https), ...verified]).toEqual([
      "ping",
      "proxy.test"
    ])

    const options = { proxy, applicationProxies: ["http"] }
    const own = yield* SocketClient.connectToHost("a.test", port, options)
    expect(own.proxy?.isNegotiated).toBe(false)
    yield* own.output.write(`CONNECT 127.0.0.1:${port} HTTP/1.0\r\n\r\n`)
    expect(Option.getOrThrow(yield* own.input.readLine())).toMatch(/^HTTP\/1.\d 200/)
    expect(yield* ping(SocketClient.connectToHost("127.0.0.1", port, { ...options, tls: Effect.succeed }))).toBe("ping")
  }).pipe(resolver)
)

/** Runs a protocol against a proxy that sends `reply`, in pieces, and hangs up. Gives what is left after it. */
const scripted = (protocol: string, reply: string, seed = 1) =>
  Effect.gen(function* () {
    const [ours, theirs] = yield* faultyPair({ seed, maxFragment: 1 + (seed % 40) })
    yield* Effect.forkScoped(
      Effect.ignore(Effect.andThen(theirs.output.write(Buffer.from(reply, "latin1")), theirs.output.close))
    )
    const proxy = { protocol, host: "proxy.test", port: 1, username: undefined, password: undefined }
    const connecting = ProxyProtocol.ProxyProtocol.use(({ connect }) =>
      connect(ours, proxy, { host: "a.test", port: 1 })
    )
    const stream = yield* Effect.provide(connecting, ExtensionPoint.layer(ProxyProtocol.extensionPoint, protocol))
    return Buffer.from(yield* stream.input.readAll()).toString("latin1")
  }).pipe(Effect.scoped)

const successes = [
  ["socks4a", "\0\x5a\0\0\0\0\0\0"],
  ["socks5", "\x05\0\x05\0\0\x01\0\0\0\0\0\0"],
  ["socks5", `\x05\0\x05\0\0\x04${"\0".repeat(18)}`],
  ["socks5", "\x05\0\x05\0\0\x03\x02ab\0\0"],
  ["http", "HTTP/1.1 200 OK\r\nVia: caf\xe9\r\nContent-Length: 5\r\n\r\n"],
  ["http", "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.0 204\n\n"]
] as const

const bytes = fc.uint8Array().map((each) => Buffer.from(each).toString("latin1"))

it("bytes that come with the proxy's reply are kept, however it is cut up", () =>
  fc.assert(
    fc.asyncProperty(fc.constantFrom(...successes), bytes, fc.nat(), async ([protocol, reply], rest, seed) => {
      expect(await Effect.runPromise(scripted(protocol, reply + rest, seed))).toBe(rest)
    })
  ))

it("a reply that is cut short or damaged never causes a defect", () =>
  fc.assert(
    fc.asyncProperty(fc.constantFrom(...successes), fc.nat(), bytes, async ([protocol, reply], at, junk) => {
      const start = reply.slice(0, at % reply.length)
      expect(await Effect.runPromise(reasonOf(scripted(protocol, start)))).toBe("Eof")
      await Effect.runPromise(Effect.catchIf(scripted(protocol, start + junk), IOError.isIOError, () => Effect.void))
    })
  ))

it.live("the refusals that the real proxies here do not give, and a reply without end", () =>
  Effect.gen(function* () {
    expect(yield* refusalOf(scripted("socks5", "\x05\0\x05\x02"))).toBe("ProxyNotAllowed")
    expect(yield* refusalOf(scripted("socks4a", "\0\x5d\0\0\0\0\0\0"))).toBe("ProxyNeedAuth")
    expect(yield* refusalOf(scripted("http", `HTTP/1.1 200 OK\r\n${"x".repeat(70_000)}`, 39))).toBe("LimitExceeded")
  })
)

it.live("a password is the bytes that its URI spells, whether or not they are UTF-8", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const visit = (scheme: string) =>
      Effect.andThen(
        Effect.forkChild(through(`${scheme}://%FC:p%E4%C3%A4ä@${String(listener.address)}`, 1)),
        listener.accept
      )
    const password = Buffer.from("70e4c3a4c3a4", "hex")
    const http = yield* visit("http")
    const head = Buffer.from(Option.getOrThrow(yield* http.input.read())).toString()
    expect(head).toContain(`Basic ${Buffer.concat([Buffer.of(0xfc, 0x3a), password]).toString("base64")}\r\n`)
    const { input, output } = yield* visit("socks5")
    yield* Effect.andThen(input.read(), output.write(Uint8Array.of(5, 2)))
    expect([...(yield* input.readExactly(10))]).toEqual([1, 1, 0xfc, 6, ...password])
  }).pipe(resolver)
)
