import { ProxyResolver } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Logger } from "effect"
import { reasonOf } from "./support/talk.ts"

const routes = (uri: string) =>
  Effect.map(ProxyResolver.lookup(uri, 5432), (found) =>
    found.map((route) => (route === "direct" ? route : `${route.protocol} ${route.host} ${route.port}`)).join(", ")
  )

const under = (environment: ProxyResolver.Environment, uri = "http://a.test") =>
  Effect.provide(routes(uri), ProxyResolver.layerEnvironment(environment))

it.effect("a proxy variable is read as people write it", () =>
  Effect.gen(function* () {
    for (const [value, route] of Object.entries({
      "http://p.test:3128": "http p.test 3128",
      "p.test:3128": "http p.test 3128",
      " HTTP://P.test:3128/ \r": "http p.test 3128",
      '"http://u:p@ss/w#rd@p.test:3128/"': "http p.test 3128",
      "p.test": "http p.test 80",
      "socks5h://[::1]": "socks5h ::1 1080",
      "socks://p.test:9/": "socks5 p.test 9, socks4a p.test 9",
      "": "direct"
    })) {
      expect([value, yield* under({ http_proxy: value })]).toEqual([value, route])
    }
    expect(yield* reasonOf(under({ http_proxy: "http://p.test:port" }))).toBe("InvalidArgument")
  })
)

it.effect("the scheme's variable wins over all_proxy, and lower case over upper", () =>
  Effect.gen(function* () {
    const all = {
      http_proxy: "h:1",
      HTTP_PROXY: "h:2",
      https_proxy: "",
      HTTPS_PROXY: "s:3",
      ALL_PROXY: "socks5://all:4"
    }
    const uris = ["http", "ws", "https", "wss", "postgres"].map((scheme) => `${scheme}://a.test`)
    const expected = ["http h 1", "http h 1", "http s 3", "http s 3", "socks5 all 4"]
    expect(yield* Effect.forEach(uris, (uri) => under(all, uri))).toEqual(expected)
    expect(yield* under({ http_proxy: "h:1" }, "https://a.test")).toBe("direct")
    expect(yield* under({ HTTP_PROXY: "h:2", REQUEST_METHOD: "GET" })).toBe("direct")
  })
)

it.effect("no_proxy covers subdomains, ranges and bare IPv6, and loopback needs no entry", () =>
  Effect.gen(function* () {
    const isDirect = (NO_PROXY: string, host: string) =>
      Effect.map(under({ all_proxy: "p:1", NO_PROXY }, `x://${host}`), (route) => route === "direct")
    for (const [list, direct, proxied] of [
      ["", "localhost app.localhost 127.1.2.3 [::1] [::ffff:127.0.0.1]", "localhost.test"],
      ["*", "a.test 10.0.0.1", ""],
      ["b.test, .A.test.,", "a.test x.a.test. b.test", "xa.test test"],
      ["'a.test b.test;c.test'", "a.test b.test c.test", "d.test"],
      ["10.1.2.3/16,fd00::1,[fd00::2],fd01::/16", "10.1.9.9 [fd00::1] [fd00::2] [fd01::7]", "10.2.0.0 [fd00::3]"],
      ["192.168.*,<local>", "192.168.4.4 intranet", "192.169.0.1 a.test"],
      ["a.test:5432", "a.test", "a.test:1"]
    ] as const) {
      for (const host of `${direct} ${proxied}`.trim().split(" ")) {
        expect([list, host, yield* isDirect(list, host)]).toEqual([list, host, direct.split(" ").includes(host)])
      }
    }
  })
)

it.effect("a malformed entry of no_proxy is named once, and the rest still count", () => {
  const logged: Array<unknown> = []
  return Effect.gen(function* () {
    expect([yield* routes("x://a.test"), yield* routes("x://b.test")]).toEqual(["direct", "http p 1"])
    expect(logged).toEqual([[expect.stringContaining("10.0.0.0/99")]])
  }).pipe(
    Effect.provide([
      ProxyResolver.layerEnvironment({ all_proxy: "p:1", no_proxy: "10.0.0.0/99,a.test" }),
      Logger.layer([Logger.make(({ message }) => logged.push(message))])
    ])
  )
})

it.effect("with no Layer it follows the process's environment", () =>
  Effect.gen(function* () {
    yield* Effect.addFinalizer(() => Effect.sync(() => delete process.env.all_proxy))
    expect(yield* routes("x://a.test")).toBe("direct")
    process.env.all_proxy = "socks5://p:1"
    expect(yield* routes("x://a.test")).toBe("socks5 p 1")
  })
)

it.effect("settings choose by scheme, and a mistake in them fails the Layer", () =>
  Effect.gen(function* () {
    const layer = ProxyResolver.layer({ default: ["socks5://p:1", "direct://"], schemes: { HTTP: "h:2" } })
    const found = yield* Effect.provide(Effect.forEach(["x://a.test", "http://a.test"], routes), layer)
    expect(found).toEqual(["socks5 p 1, direct", "http h 2"])
    for (const settings of [{ default: "http://" }, { ignoreHosts: ["a b"] }]) {
      expect(yield* reasonOf(Layer.build(ProxyResolver.layer(settings)))).toBe("InvalidArgument")
    }
  })
)

it.effect("a huge host whose bracket is never closed is refused, and does not hang", () =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(ProxyResolver.parse(`[${":".repeat(1_000_000)}`))
    expect(error.reason._tag).toBe("InvalidArgument")
  })
)
