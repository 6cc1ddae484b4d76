// peers: microsocks
/** Node's own libraries on a dialer, each against its real server. */
import { Dialer, Resolver } from "@effect-gio/net"
import { TlsBackend, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, layer } from "@effect/vitest"
import { Context, Effect, Layer, Queue, Redacted } from "effect"
import { Redis } from "effect/persistence"
import { SqlClient } from "effect/sql"
import { Redis as IORedis } from "ioredis"
import { once } from "node:events"
import * as http from "node:http"
import { createSecureServer } from "node:http2"
import * as https from "node:https"
import type { AddressInfo, Server, Socket } from "node:net"
import { text } from "node:stream/consumers"
import { TLSSocket } from "node:tls"
import pg from "pg"
import * as undici from "undici"
import { WebSocket, WebSocketServer } from "ws"
import { startMicrosocks } from "../../packages/net/test/support/peers.ts"
import { startPostgres, startRedis } from "../../test/support/services.ts"
import { connectorFor, layerPostgres, layerRedis } from "../backend/stores.ts"

const listening = (server: Server) =>
  Effect.acquireRelease(
    Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening")),
    () => Effect.sync(() => server.close())
  ).pipe(Effect.map(() => (server.address() as AddressInfo).port))

const startServers = Effect.gen(function* () {
  const authority = yield* makeAuthority()
  const issued = yield* authority.issue({ names: ["app.test", "localhost"] })
  const identity = { certificate: issued.certificate, key: Redacted.value(issued.key) }
  const pem = { cert: identity.certificate, key: identity.key }
  const answer = (request: any, response: any) =>
    void text(request).then((body) =>
      response.end(`${request.httpVersion} ${request.socket.remotePort} ${body.length}`)
    )
  const [plain, secure] = [http.createServer(answer), https.createServer(pem, answer)]
  for (const server of [plain, secure]) {
    new WebSocketServer({ server }).on("connection", (socket) => socket.on("message", (data) => socket.send(data)))
  }
  const web = {
    plain: yield* listening(plain),
    secure: yield* listening(secure),
    h2: yield* listening(createSecureServer(pem, answer))
  }
  const [postgres, redis, socks] = yield* Effect.all(
    [startPostgres(identity), startRedis(identity), startMicrosocks()],
    { concurrency: 3 }
  )
  return { ca: authority.certificate, web, postgres, redis, socks }
})

class Servers extends Context.Service<Servers, Effect.Success<typeof startServers>>()("Servers") {}

const services = Layer.mergeAll(
  Layer.effect(Servers, startServers),
  TlsBackend.layer,
  Resolver.layerStatic({ "app.test": ["127.0.0.1"] })
)

const LARGE = "x".repeat(3_000_000)

layer(services, { excludeTestServices: true, timeout: "2 minutes" })((it) => {
  for (const route of ["directly", "over TLS", "through SOCKS", "over TLS through SOCKS"]) {
    const [isSecure, isProxied] = [route.includes("TLS"), route.includes("SOCKS")]
    // Only our resolver knows the first, and only the proxy's the second.
    const host = isProxied ? "localhost" : "app.test"
    const dial = Effect.fnUntraced(function* (tls: false | { alpn?: ReadonlyArray<string> } = isSecure && {}) {
      const { ca, socks } = yield* Servers
      const proxy = isProxied && `socks5h://127.0.0.1:${socks}`
      return yield* Dialer.make({ proxy, tls: tls ? TlsConnection.client({ ca, ...tls }) : undefined })
    })
    const webPort = Servers.useSync(({ web }) => (isSecure ? web.secure : web.plain))

    it.effect(`http.Agent keeps a connection alive ${route}`, () =>
      Effect.gen(function* () {
        const [{ connect }, port, module] = [yield* dial(), yield* webPort, isSecure ? https : http]
        const agent = Object.assign(new module.Agent({ keepAlive: true }), { createConnection: connect })
        const post = (body: string) =>
          Effect.promise(async () => {
            const [response] = await once(module.request({ host, port, agent, method: "POST" }).end(body), "response")
            expect(response.socket instanceof TLSSocket).toBe(isSecure)
            if (isSecure)
              expect([response.socket.authorized, response.socket.getPeerCertificate().subject.CN]).toEqual([
                true,
                "app.test"
              ])
            return (await text(response)).split(" ")
          })
        const [first, second] = [yield* post(""), yield* post(LARGE)]
        expect(second).toEqual(["1.1", first[1], String(LARGE.length)])
      })
    )

    for (const version of isSecure ? ["1.1", "2.0"] : ["1.1"]) {
      it.effect(`undici speaks HTTP/${version} ${route}`, () =>
        Effect.gen(function* () {
          const dialer = yield* dial(isSecure && { alpn: ["h2", "http/1.1"] })
          const port = version === "2.0" ? (yield* Servers).web.h2 : yield* webPort
          const dispatcher = new undici.Agent({
            connect: ({ hostname, port }, done) => {
              const socket: Socket = dialer.connect({ host: hostname, port }).once("connect", () => done(null, socket))
            }
          })
          const post = async (body: string) =>
            (
              await undici.fetch(`http${isSecure ? "s" : ""}://${host}:${port}`, { dispatcher, method: "POST", body })
            ).text()
          const answers = yield* Effect.promise(() =>
            Promise.all(["", LARGE, "ab"].map(post)).finally(() => dispatcher.close())
          )
          expect(answers.map((answer) => answer.replace(/ \d+ /, " "))).toEqual(
            [0, LARGE.length, 2].map((size) => `${version} ${size}`)
          )
        })
      )
    }

    it.effect(`ws echoes and closes cleanly ${route}`, () =>
      Effect.gen(function* () {
        const [{ connect }, port] = [yield* dial(), yield* webPort]
        yield* Effect.promise(async () => {
          const socket = new WebSocket(`ws${isSecure ? "s" : ""}://${host}:${port}`, {
            createConnection: connect as never
          })
          await once(socket, "open")
          socket.send(LARGE)
          expect(String((await once(socket, "message"))[0]) === LARGE).toBe(true)
          socket.close(4000)
          expect((await once(socket, "close"))[0]).toBe(4000)
        })
      })
    )

    const QUERY = "select ssl, repeat('x', 3000000) as large from pg_stat_ssl where pid = pg_backend_pid()"
    const postgres = Effect.map(Servers, ({ ca, postgres }) => ({
      url: `postgres://postgres:secret@${host}:${postgres.port}/postgres`,
      ssl: isSecure && { ca }
    }))

    it.effect(`pg queries ${route}`, () =>
      Effect.gen(function* () {
        const [{ socket }, { url, ssl }] = [yield* dial(false), yield* postgres]
        const pool = new pg.Pool({ connectionString: url, ssl, stream: () => socket(), keepAlive: true })
        const results = yield* Effect.promise(() =>
          Promise.all([pool.query(QUERY), pool.query(QUERY)]).finally(() => pool.end())
        )
        expect(results.map(({ rows: [row] }) => [row.ssl, row.large === LARGE])).toEqual([
          [isSecure, true],
          [isSecure, true]
        ])
      })
    )

    it.effect(`Effect's Postgres client queries and cancels ${route}`, () =>
      Effect.gen(function* () {
        const { url, ssl } = yield* postgres
        const sql = Context.get(
          yield* Layer.build(layerPostgres(yield* dial(false), Redacted.make(url), { ssl })),
          SqlClient.SqlClient
        )
        yield* Effect.timeoutOption(sql`select pg_sleep(600)`, "200 millis")
        const [row] = yield* sql.unsafe(QUERY)
        expect([row!.ssl, row!.large === LARGE]).toEqual([isSecure, true])
        yield* Effect.repeat(sql`select 1 from pg_stat_activity where wait_event = 'PgSleep'`, {
          until: (rows) => rows.length === 0
        })
      })
    )

    const redisPort = Servers.useSync(({ redis }) => (isSecure ? redis.tlsPort : redis.port))

    it.effect(`Effect's Redis service sends, subscribes and reserves ${route}`, () =>
      Effect.gen(function* () {
        const url = Redacted.make(`redis://${host}:${yield* redisPort}`)
        const redis = Context.get(yield* Layer.build(layerRedis(yield* dial(), url)), Redis.Redis)
        const news = yield* redis.subscribe("news")
        yield* (yield* redis.reserve).send("PUBLISH", "news", route)
        yield* redis.send("SET", "large", LARGE)
        expect([(yield* Queue.take(news)).message, (yield* redis.send("GET", "large")) === LARGE]).toEqual([
          route,
          true
        ])
      })
    )

    it.effect(`ioredis goes on after the server is killed and started again ${route}`, () =>
      Effect.gen(function* () {
        const options = { host, port: yield* redisPort, retryStrategy: () => 20, maxRetriesPerRequest: null }
        const client = new IORedis({ ...options, Connector: connectorFor(yield* dial()) }).on("error", () => {})
        yield* Effect.addFinalizer(() => Effect.promise(() => client.quit()))
        expect(yield* Effect.promise(() => client.incr(route))).toBe(1)
        const waiting = client.blpop("none", 1)
        yield* (yield* Servers).redis.restart
        expect(yield* Effect.promise(() => Promise.all([waiting, client.incr(route)]))).toEqual([null, 1])
      })
    )
  }

  it.effect("a certificate that is refused has the code that Node gives it", () =>
    Effect.gen(function* () {
      const { ca, web } = yield* Servers
      for (const [trusted, servername, code] of [
        [ca, "other.test", "ERR_TLS_CERT_ALTNAME_INVALID"],
        [(yield* makeAuthority()).certificate, "app.test", "UNABLE_TO_VERIFY_LEAF_SIGNATURE"]
      ]) {
        const dialer = yield* Dialer.make({ tls: TlsConnection.client({ ca: trusted }) })
        const [error] = yield* Effect.promise(() =>
          once(dialer.connect({ host: "app.test", port: web.secure, servername }), "error")
        )
        expect(error).toMatchObject({ code, cause: { _tag: "TlsError" } })
      }
    })
  )
})
