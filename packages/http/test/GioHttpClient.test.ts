// peers: microsocks tinyproxy-bin
import { GioHttpClient } from "@effect-gio/http"
import { ProxyResolver, Resolver } from "@effect-gio/net"
import { TestNetwork } from "@effect-gio/net/testing"
import { TlsBackend, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Layer, Redacted, type Scope } from "effect"
import { HttpBody, HttpClient, HttpRouter } from "effect/http"
import { once } from "node:events"
import { createSecureServer } from "node:http2"
import type { AddressInfo } from "node:net"
import { getCACertificates, setDefaultCACertificates } from "node:tls"
import { startMicrosocks, startTinyproxy } from "../../net/test/support/peers.ts"
import { closedPort } from "../../net/test/support/talk.ts"
import { descriptorCount, eventually } from "../../../test/support/process.ts"
import { LARGE, serve } from "./support/app.ts"

const services = Layer.merge(TlsBackend.layer, Resolver.layerStatic({ "app.test": ["127.0.0.1"] }))

const test = <E>(
  name: string,
  body: () => Generator<Effect.Effect<any, E, Scope.Scope | Layer.Success<typeof services>>, void>
) => it.live(name, () => Effect.provide(Effect.scoped(Effect.gen(body)), services))

const textAt = (url: string) => Effect.flatMap(HttpClient.get(url), (response) => response.text)

const fetchWith = <E, R>(options: GioHttpClient.Options<E, R>, url: string) =>
  Effect.provide(textAt(url), GioHttpClient.layer(options))

const secure = Effect.gen(function* () {
  const authority = yield* makeAuthority()
  const identity = yield* authority.issue({ names: ["app.test", "127.0.0.1"] })
  return {
    identity,
    ca: authority.certificate,
    port: yield* serve({ tls: TlsConnection.server(identity), onError: () => Effect.void })
  }
})

test("it uses our resolver, moves large bodies, and leaves no descriptor", function* () {
  const origin = `http://app.test:${yield* serve()}`
  yield* fetchWith({}, origin)
  const before = descriptorCount()
  yield* Effect.gen(function* () {
    expect((yield* textAt(`${origin}/large`)) === LARGE).toBe(true)
    expect(yield* (yield* HttpClient.post(`${origin}/size`, { body: HttpBody.text(LARGE) })).text).toBe(
      String(LARGE.length)
    )
  }).pipe(Effect.provide(GioHttpClient.layer()))
  yield* eventually(Effect.sync(() => descriptorCount() <= before))
})

test("it uses our TLS for https alone, and HTTP/2 where that is agreed", function* () {
  const { identity, ca, port } = yield* secure
  const tls = TlsConnection.client({ ca, alpn: ["h2"] })
  const h2 = createSecureServer(
    { cert: identity.certificate, key: Redacted.value(identity.key) },
    (request, response) => response.end(request.httpVersion)
  )
  yield* Effect.acquireRelease(
    Effect.promise(() => once(h2.listen(0, "127.0.0.1"), "listening")),
    () => Effect.sync(() => h2.close())
  )
  const urls = [
    `https://app.test:${port}`,
    `http://app.test:${yield* serve()}`,
    `https://app.test:${(h2.address() as AddressInfo).port}`
  ]
  expect(yield* Effect.forEach(urls, (url) => fetchWith({ tls }, url))).toEqual(["hello", "hello", "2.0"])
})

test("without tls, https is checked against Node's authorities", function* () {
  const [{ ca, port }, usual] = [yield* secure, getCACertificates()]
  const refused = yield* Effect.flip(fetchWith({}, `https://app.test:${port}`))
  expect(refused).toMatchObject({ reason: { cause: { code: "UNABLE_TO_VERIFY_LEAF_SIGNATURE" } } })
  yield* Effect.acquireRelease(
    Effect.sync(() => setDefaultCACertificates([ca])),
    () => Effect.sync(() => setDefaultCACertificates(usual))
  )
  expect((yield* fetchWith({}, `https://app.test:${port}/large`)) === LARGE).toBe(true)
})

test("an HTTP proxy is sent plain requests whole, and tunnels the encrypted", function* () {
  const [{ ca, port }, plain] = [yield* secure, yield* serve()]
  const proxy = `127.0.0.1:${yield* startTinyproxy(`BasicAuth ann secret\nConnectPort ${port}`)}`
  const options = { proxy: `http://ann:secret@${proxy}`, tls: TlsConnection.client({ ca }) }
  expect(JSON.parse(yield* fetchWith(options, `http://127.0.0.1:${plain}/headers`)).via).toContain("tinyproxy")
  const tunnelled = JSON.parse(yield* fetchWith(options, `https://127.0.0.1:${port}/headers`))
  expect([tunnelled.host, tunnelled.via, tunnelled["proxy-authorization"]]).toEqual([
    `127.0.0.1:${port}`,
    undefined,
    undefined
  ])
  const refused = yield* Effect.flip(fetchWith({ ...options, proxy: `http://${proxy}` }, `https://127.0.0.1:${port}`))
  expect(refused).toMatchObject({ reason: { cause: { cause: { reason: { _tag: "ProxyNeedAuth" } } } } })
})

test("the ProxyResolver is asked with the scheme, and the origin never sees a proxy's password", function* () {
  const [origin, socks, asked] = [
    `http://127.0.0.1:${yield* serve()}`,
    yield* startMicrosocks("ann", "secret"),
    new Set<unknown>()
  ]
  const through = (...proxies: ReadonlyArray<string>) =>
    Effect.provideService(fetchWith({}, `${origin}/headers`), ProxyResolver.ProxyResolver, {
      lookup: ({ scheme }) => Effect.sync(() => (asked.add(scheme), proxies))
    })
  expect(yield* through(`socks5://ann:secret@127.0.0.1:${socks}`)).toContain("host")
  expect(String(yield* Effect.flip(through(`socks5://127.0.0.1:${socks}`)))).toContain("Transport")
  expect(yield* through(`http://ann:secret@127.0.0.1:${yield* closedPort}`, "direct://")).not.toContain(
    "proxy-authorization"
  )
  expect([...asked]).toEqual(["http"])
})

test("a failure has Node's code, and a bad option fails the Layer", function* () {
  for (const [url, code] of [
    ["http://none.test", "ENOTFOUND"],
    [`http://app.test:${yield* closedPort}`, "ECONNREFUSED"]
  ]) {
    expect(yield* Effect.flip(fetchWith({}, url!))).toMatchObject({
      reason: { _tag: "TransportError", cause: { code } }
    })
  }
  expect(yield* Effect.flip(fetchWith({ proxy: "http://[" }, "http://app.test"))).toMatchObject({ _tag: "IOError" })
})

it.live("a server and its client run in memory, and interrupting a request interrupts its handler", () =>
  Effect.gen(function* () {
    const [entered, left] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
    const waiting = Effect.onInterrupt(Effect.andThen(Deferred.succeed(entered, undefined), Effect.never), () =>
      Deferred.succeed(left, undefined)
    )
    const before = descriptorCount()
    const origin = `http://localhost:${yield* serve({}, HttpRouter.add("GET", "/never", waiting))}`
    expect([yield* textAt(origin), descriptorCount()]).toEqual(["hello", before])
    const asking = yield* Effect.forkChild(textAt(`${origin}/never`))
    yield* Effect.all([Deferred.await(entered), Fiber.interrupt(asking), Deferred.await(left)])
  }).pipe(Effect.scoped, Effect.provide(Layer.provideMerge(GioHttpClient.layer(), TestNetwork.layer())))
)
