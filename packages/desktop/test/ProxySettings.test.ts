// peers: python3-gi libglib2.0-bin glib-networking gsettings-desktop-schemas
import { ProxySettings, Settings } from "@effect-gio/desktop"
import { ProxyResolver, Resolver } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Redacted } from "effect"
import { pathToFileURL } from "node:url"
import { askGio, failureOf, makeWorld, type World } from "./support/world.ts"

const URIS = [
  "http://a.test",
  "https://a.test",
  "ftp://a.test",
  "ldap://a.test:389",
  "http://localhost",
  "http://x.corp.test",
  "http://10.1.1.1",
  "http://b.test:81"
]

const describeRoutes = (routes: ReadonlyArray<ProxyResolver.Route>) =>
  routes.map((route) =>
    route === "direct"
      ? route
      : `${route.protocol} ${route.username ?? ""} ${route.password ? Redacted.value(route.password) : ""} ${route.host} ${route.port}`
  )

const routes = (uri: string) => Effect.map(ProxyResolver.lookup(uri), describeRoutes)

const test = (
  name: string,
  body: (
    set: (...lines: Array<string>) => Effect.Effect<unknown>,
    world: World
  ) => Generator<Effect.Effect<any, unknown>, void>
) =>
  it.live(name, () =>
    Effect.gen(function* () {
      const world = yield* makeWorld(() => ({
        GSETTINGS_BACKEND: "keyfile",
        XDG_CURRENT_DESKTOP: "GNOME",
        GIO_USE_PROXY_RESOLVER: "gnome"
      }))
      const set = (...lines: Array<string>) =>
        Effect.forEach(lines, (line) => {
          const [, child, key, value] = /^(\S*)\/(\S+) (.*)/.exec(line)!
          return world.run("gsettings", "set", `org.gnome.system.proxy${child && `.${child}`}`, key!, value!)
        })
      const layer = Layer.provide(ProxySettings.layer, [Settings.layer, Resolver.layerStatic({})])
      yield* world.provide(
        Effect.provide(
          Effect.gen(() => body(set, world)),
          layer
        )
      )
    })
  )

test("after each change it chooses as GIO does", function* (set, { env }) {
  const steps = [
    ["http/host 'web.test'"],
    ["/mode 'manual'"],
    [
      "/use-same-proxy false",
      "http/use-authentication true",
      "http/authentication-user 'a b'",
      "http/authentication-password 'p@ss:%41/ö'"
    ],
    [
      "https/host 'secure.test'",
      "https/port 3129",
      "/ignore-hosts ['*.corp.test', '10.0.0.0/8', 'b.test:81', 'no good/']"
    ],
    ["socks/host '[::1]'", "socks/port 1080", "ftp/host 'files.test'", "ftp/port 21"],
    ["http/host ''"],
    ["/mode 'none'"]
  ]
  const seen = new Set<string>()
  for (const step of steps) {
    yield* set(...step)
    const answers = (yield* askGio(
      "[Gio.ProxyResolver.get_default().lookup(uri) for uri in input]",
      URIS,
      env
    )) as Array<Array<string>>
    // GIO tries plain SOCKS4 last, which a proxy that has refused SOCKS4a has no use for.
    const theirs = yield* Effect.forEach(answers, (uris) =>
      Effect.map(ProxyResolver.parse(uris.filter((uri) => !uri.startsWith("socks4:"))), describeRoutes)
    )
    expect([step, yield* Effect.forEach(URIS, routes)]).toEqual([step, theirs])
    seen.add(JSON.stringify(theirs))
  }
  expect(seen.size).toBe(steps.length - 1)
})

test("a host may be typed as a URL, and one that cannot be read does not go direct", function* (set) {
  yield* set("/mode 'manual'", "http/port 3128")
  for (const [typed, host] of [
    [" http://Web.test/ ", "web.test"],
    ["web.test:1", "web.test"],
    ["::1", "::1"]
  ]) {
    yield* set(`http/host '${typed}'`)
    expect(yield* routes("http://a.test")).toEqual([`http   ${host} 3128`])
  }
  yield* set("http/host 'no good'")
  expect(yield* failureOf(routes("http://a.test"))).toMatch(/^InvalidArgument/)
})

test("the automatic mode runs the script, for all but the ignored hosts", function* (set, { write, home }) {
  yield* set("/mode 'auto'", "/ignore-hosts ['b.test']")
  expect(yield* routes("http://a.test")).toEqual(["direct"])
  yield* set(`/autoconfig-url '${pathToFileURL(home).href}/a.pac'`)
  expect(yield* failureOf(routes("http://a.test"))).toMatch(/^NotFound/)
  write("a.pac", 'function FindProxyForURL(url, host) { return "PROXY for." + host + ":1" }')
  expect([yield* routes("http://a.test"), yield* routes("http://b.test")]).toEqual([
    ["http   for.a.test 1"],
    ["direct"]
  ])
})
