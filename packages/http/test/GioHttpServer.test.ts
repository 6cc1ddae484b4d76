// peers: curl
import { GioHttpServer } from "@effect-gio/http"
import { SocketClient, SocketListener } from "@effect-gio/net"
import { NodeTls, TlsBackend, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { NodeHttpServer } from "@effect/platform-node"
import { describe, expect, it } from "@effect/vitest"
import { Cause, Deferred, Effect, Exit, Fiber, Latch, Layer, Option, Queue, Redacted, Scope, Stream } from "effect"
import { HttpRouter, HttpServerResponse } from "effect/http"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { onDriver } from "../../net/test/support/connectionContract.ts"
import { reasonOf } from "../../net/test/support/talk.ts"
import { attempt, run, temporaryFolder } from "../../../test/support/process.ts"
import { startHaproxy } from "../../../test/support/services.ts"
import { get, LARGE, rest, send, serve, serveOn } from "./support/app.ts"

const CLOSE = "Connection: close\r\n"
const post = (headers: string, body: string) => `POST /size HTTP/1.1\r\nHost: app\r\n${CLOSE}${headers}\r\n${body}`

const requests = {
  "a page": get("/", CLOSE),
  "a large page": get("/large", CLOSE),
  "a file": get("/file", CLOSE),
  "a stream": get("/chunks", CLOSE),
  "no such page": get("/none", CLOSE),
  "a defect": get("/defect", CLOSE),
  "the peer": get("/peer", CLOSE),
  "requests in a pipeline": get("/large") + get("/chunks") + get("/", CLOSE),
  "HTTP/1.0": "GET /chunks HTTP/1.0\r\n\r\n",
  "a large body": post(`Content-Length: ${LARGE.length}\r\n`, LARGE),
  "a body in chunks, after 100": post("Expect: 100-continue\r\nTransfer-Encoding: chunked\r\n", "2\r\nab\r\n0\r\n\r\n"),
  nonsense: "nonsense\r\n\r\n",
  "headers that are too large": get("/", `Large: ${"x".repeat(17_000)}\r\n`)
}

/** A route whose handler waits to be let go. */
const makeSlow = Effect.gen(function* () {
  const [entered, proceed, left] = [yield* Latch.make(), yield* Latch.make(), yield* Deferred.make<boolean>()]
  const handler = Effect.as(Effect.andThen(entered.open, proceed.await), HttpServerResponse.text("late"))
  const route = HttpRouter.add(
    "GET",
    "/slow",
    Effect.onExit(handler, (exit) => Deferred.succeed(left, Exit.hasInterrupts(exit)))
  )
  return { route, entered: entered.await, proceed: proceed.open, wasInterrupted: Deferred.await(left) }
})

describe.each(["native", "portable"])("on the %s driver", (driver) => {
  const test = <E>(name: string, body: () => Generator<Effect.Effect<any, E, Scope.Scope>, void>) =>
    it.live(name, () => onDriver(driver)(Effect.gen(body)))

  test("it answers byte for byte as NodeHttpServer does", function* () {
    const ports = [yield* serve(), yield* serveOn(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 }))]
    for (const [name, request] of Object.entries(requests)) {
      const [ours, theirs] = yield* Effect.forEach(ports, (port) =>
        Effect.map(Effect.scoped(Effect.flatMap(send(port, request), rest)), (answer) =>
          answer.replace(/^Date: .*/gm, "")
        )
      )
      expect(ours!.slice(0, 500), name).toMatch(/^HTTP\/1\.1 /)
      expect([ours!.slice(0, 500), ours === theirs], name).toEqual([theirs!.slice(0, 500), true])
    }
  })

  test("a WebSocket is upgraded", function* () {
    const socket = new WebSocket(`ws://127.0.0.1:${yield* serve()}/socket`)
    yield* Effect.promise(async () => {
      await once(socket, "open")
      socket.send("hello")
      expect((await once(socket, "message"))[0].data).toBe("HELLO")
      socket.close()
      expect((await once(socket, "close"))[0].wasClean).toBe(true)
    })
  })

  test("a client that leaves interrupts its handler", function* () {
    const slow = yield* makeSlow
    const client = yield* send(yield* serve({}, slow.route), get("/slow"))
    yield* Effect.andThen(slow.entered, client.abort)
    expect(yield* slow.wasInterrupted).toBe(true)
  })

  test("slow headers and a slow body get a 408, and a silent connection is closed", function* () {
    const port = yield* serve({ headersTimeout: "100 millis", requestTimeout: "200 millis" })
    for (const begun of ["GET / HTTP/1.1\r\nHo", post("Content-Length: 5\r\n", "ab"), ""]) {
      expect(yield* Effect.flatMap(send(port, begun), rest)).toMatch(/^HTTP\/1\.1 408/)
    }
  })

  test("its end finishes what is in flight, and closes what is idle", function* () {
    const [slow, scope] = [yield* makeSlow, yield* Scope.make()]
    const ticks = Stream.encodeText(
      Stream.concat(Stream.make("begun"), Stream.fromEffect(Effect.as(GioHttpServer.draining, "ended")))
    )
    const events = HttpRouter.add(
      "GET",
      "/events",
      Effect.contextWith((context) =>
        Effect.succeed(HttpServerResponse.stream(Stream.provideContext(ticks, context as never)))
      )
    )
    const port = yield* Scope.provide(serve({}, Layer.merge(slow.route, events)), scope)
    const begun = ["GET / HTTP/1.1\r\nHo", get("/"), get("/large"), get("/events"), get("/slow")]
    const [halfAsked, idle, unread, streaming, busy] = yield* Effect.forEach(begun, (bytes) => send(port, bytes))
    yield* Effect.all([slow.entered, idle!.input.peek(1), unread!.input.peek(1), streaming!.input.peek(1)])
    const ending = yield* Effect.forkChild(Scope.close(scope, Exit.interrupt()))
    expect(yield* rest(idle!)).toMatch(/hello$/)
    expect(yield* reasonOf(send(port, ""))).toBe("ConnectionRefused")
    expect(yield* rest(streaming!)).toMatch(/begun.*ended\r\n0\r\n\r\n$/s)
    yield* Effect.andThen(halfAsked!.output.write("st: app\r\n\r\n"), slow.proceed)
    expect(yield* rest(halfAsked!)).toMatch(/Connection: close.*hello$/s)
    expect(yield* rest(busy!)).toMatch(/Connection: close.*late$/s)
    expect((yield* rest(unread!)).endsWith(LARGE)).toBe(true)
    yield* Fiber.join(ending)
  })

  test("a handler that outlasts the end is interrupted", function* () {
    const [slow, scope] = [yield* makeSlow, yield* Scope.make()]
    const port = yield* Scope.provide(serve({ gracefulShutdownTimeout: "100 millis" }, slow.route), scope)
    const client = yield* send(port, get("/slow"))
    yield* Effect.andThen(slow.entered, Scope.close(scope, Exit.void))
    expect(yield* slow.wasInterrupted).toBe(true)
    expect(yield* Effect.orElseSucceed(rest(client), () => "")).not.toContain("200")
  })

  test("it serves a Unix socket", function* () {
    const path = join(yield* temporaryFolder, "http")
    yield* serveOn(GioHttpServer.layer(SocketListener.listen({ path })))
    expect(yield* run("curl", ["-sS", "--unix-socket", path, "http://app/peer"])).toBe("none")
  })
})

describe.each([
  ["default", TlsBackend.layer],
  ["Node", NodeTls.layer]
] as const)("with TLS on the %s backend", (_, backend) => {
  const whoAmI = HttpRouter.add(
    "GET",
    "/who",
    Effect.map(GioHttpServer.peerCertificate, (found) =>
      HttpServerResponse.text(Option.match(found, { onNone: () => "nobody", onSome: ({ subject }) => subject }))
    )
  )
  const prepare = Effect.gen(function* () {
    const [authority, cwd] = [yield* makeAuthority(), yield* temporaryFolder]
    const [identity, client] = [yield* authority.issue(), yield* authority.issue({ names: ["alice"] })]
    writeFileSync(join(cwd, "ca.pem"), authority.certificate)
    writeFileSync(join(cwd, "alice.pem"), client.certificate + Redacted.value(client.key))
    const curl = (port: number, path: string, ...flags: ReadonlyArray<string>) =>
      Effect.map(
        attempt("curl", ["-sS", "--cacert", "ca.pem", ...flags, `https://127.0.0.1:${port}${path}`], { cwd }),
        ({ stdout, code }) => (code === 0 ? stdout : code)
      )
    return { identity, ca: authority.certificate, curl }
  })

  it.live("a handler has its client's certificate, and a failed handshake reaches onError alone", () =>
    Effect.gen(function* () {
      const [{ identity, ca, curl }, failures] = [yield* prepare, yield* Queue.unbounded<unknown>()]
      const onError = (cause: Cause.Cause<unknown>) => Effect.asVoid(Queue.offer(failures, Cause.squash(cause)))
      const port = yield* serve(
        { tls: TlsConnection.server({ ...identity, ca, clientAuthentication: "requested" }), onError },
        whoAmI
      )
      yield* send(port, get("/"))
      expect(yield* Queue.take(failures)).toMatchObject({ _tag: "TlsError" })
      expect([yield* curl(port, "/who", "--cert", "alice.pem"), yield* curl(port, "/who")]).toEqual([
        "CN=alice",
        "nobody"
      ])
      expect((yield* curl(port, "/large")) === LARGE).toBe(true)
      expect((yield* curl(port, "/large", "--http1.0")) === LARGE).toBe(true)
    }).pipe(Effect.provide(backend))
  )

  it.live("behind HAProxy the peer is the client, and the limit is for each of them", () =>
    Effect.gen(function* () {
      const { identity, ca, curl } = yield* prepare
      const port = yield* serve({
        tls: TlsConnection.server(identity),
        proxyHeader: {},
        maxConnectionsPerPeer: 1,
        onError: () => Effect.void
      })
      const [front] = yield* startHaproxy(`server app 127.0.0.1:${port} send-proxy-v2`)
      yield* SocketClient.connect(`127.0.0.1:${front}`, {
        localAddress: "127.0.0.7:0",
        tls: TlsConnection.client({ ca })
      })
      expect(yield* curl(front!, "/peer", "--interface", "127.0.0.8")).toBe("127.0.0.8")
      expect(yield* curl(front!, "/peer", "--interface", "127.0.0.7")).toBeTypeOf("number")
    }).pipe(Effect.provide(backend))
  )

  it.live("options that offer HTTP/2 are told that it is not spoken", () =>
    Effect.gen(function* () {
      const [{ identity, curl }, failure] = [yield* prepare, yield* Deferred.make<string>()]
      const onError = (cause: Cause.Cause<unknown>) => Effect.asVoid(Deferred.succeed(failure, Cause.pretty(cause)))
      yield* curl(yield* serve({ tls: TlsConnection.server({ ...identity, alpn: ["h2"] }), onError }), "/")
      expect(yield* Deferred.await(failure)).toContain("only HTTP/1.1")
    }).pipe(Effect.provide(backend))
  )
})

it.live.each([{ headersTimeout: "soon" }, { maxConnections: 0 }, { maxHeaderSize: -1 }])(
  "the option %o is refused by name",
  (options) =>
    Effect.map(Effect.flip(serve(options as never)), (error) =>
      expect(String(error)).toContain(Object.keys(options)[0])
    )
)
