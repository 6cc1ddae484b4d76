// peers: libpacparser1 tinyproxy-bin
import { ProxyAutoConfig, ProxyResolver, Resolver, SocketClient } from "@effect-gio/net"
import { makeAuthority } from "../../tls/src/testing.ts"
import { expect, it } from "@effect/vitest"
import { Effect, Logger, Redacted, Result, type Scope } from "effect"
import * as fc from "fast-check"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import * as http from "node:http"
import * as https from "node:https"
import type { AddressInfo } from "node:net"
import { join } from "node:path"
import { getCACertificates, setDefaultCACertificates } from "node:tls"
import { pathToFileURL } from "node:url"
import { createContext, runInContext } from "node:vm"
import { eventually, run, temporaryFolder } from "../../../test/support/process.ts"
import { FUNCTIONS } from "../src/internal/pac/functions.ts"
import { proxiesIn } from "../src/internal/pac/result.ts"
import { load } from "../src/internal/pac/source.ts"
import { startTinyproxy } from "./support/peers.ts"
import { closedPort, ping, reasonOf, startEcho } from "./support/talk.ts"

const names = Resolver.layerStatic({ "inside.test": ["10.1.2.3", "::1"], "pac.test": ["127.0.0.1"] })

const test = <E>(name: string, body: () => Generator<Effect.Effect<any, E, Resolver.Resolver | Scope.Scope>, void>) =>
  it.live(name, () => Effect.provide(Effect.gen(body), names))

const saved = (content: string | Uint8Array) =>
  Effect.map(temporaryFolder, (folder) => (writeFileSync(join(folder, "a b.pac"), content), join(folder, "a b.pac")))

const script = (body: string) => `function FindProxyForURL(url, host) {\n${body}\n}\n`

const routes = (uri = "http://a.test") =>
  Effect.map(ProxyResolver.lookup(uri), (found) =>
    found.map((route) => (route === "direct" ? route : `${route.protocol} ${route.host} ${route.port}`)).join(", ")
  )

const serving = (server: http.Server) =>
  Effect.acquireRelease(
    Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening")),
    () => Effect.sync(() => server.close())
  ).pipe(Effect.map(() => `pac.test:${(server.address() as AddressInfo).port}`))

test("a connect goes through the proxy that the script names, and its lookups are the Resolver's", function* () {
  const [proxy, port] = [yield* startTinyproxy(), yield* startEcho()]
  const file = yield* saved(
    `const own = dnsResolve("inside.test")\n${script(`
    if (isInNet(host, own, "255.0.0.0")) return "DIRECT"
    if (url === "https://[::2]/") return " socks5 [::3] ;QUIC q:1;; HTTPS s.test:8;"
    if (host === "0x7f.1" || isResolvable(host)) return null
    return "PROXY pac.test:${yield* closedPort}; PROXY pac.test:${proxy}"`)}`
  )
  yield* Effect.gen(function* () {
    expect(
      yield* Effect.forEach(
        ["http://inside.test", "wss://[::2]:443/secret", "http://pac.test", "http://localhost"],
        routes
      )
    ).toEqual(["direct", "socks5 ::3 1080, https s.test 8", "direct", "direct"])
    const chosen = yield* (yield* ProxyResolver.ProxyResolver).lookup({ host: "far.test", port, scheme: undefined })
    expect(yield* ping(SocketClient.connectToHost("127.0.0.1", port, { proxy: chosen }))).toBe("ping")
  }).pipe(Effect.provide(ProxyAutoConfig.layer(file)))
})

test("the functions answer as pactester's do", function* () {
  const checks = [
    "isPlainHostName(host)",
    'dnsDomainIs(host, ".a.test")',
    'localHostOrDomainIs(host, "www.a.test")',
    "dnsDomainLevels(host)",
    'shExpMatch(url, "http://*.a.te?t/*")',
    'shExpMatch(host, "[0-9]*")',
    'shExpMatch(host, "w.w")',
    'convert_addr("200.1.2.3") >>> 0',
    'isInNet("10.200.0.1", "10.128.0.0", "255.128.0.0")',
    'isInNet("192.168.0.1", "10.0.0.0", "255.0.0.0")',
    'weekdayRange("SUN", "SAT")',
    'weekdayRange("X")',
    "dateRange(1990)",
    "timeRange(0, 23)",
    'dateRange("JAN", 1990, "DEC", 2999)'
  ]
  const file = yield* saved(script(`return "PROXY " + [${checks.join()}].join(".") + ".test:1"`))
  const urls = ["http://www/", "http://www.a.test/", "http://www.b.test/", "http://10.0.0.1/"]
  const theirs = yield* Effect.forEach(urls, (url) => run("pactester", ["-p", file, "-u", url]))
  expect(yield* Effect.provide(Effect.forEach(urls, routes), ProxyAutoConfig.layer(file))).toEqual(
    theirs.map((each) => each.replace("PROXY", "http").replace(":", " "))
  )
})

it("ranges of time include their ends, and go round", () => {
  // These are our own functions, so they need no sandbox.
  const context = createContext({
    Date: function () {
      return new Date("2024-03-15T22:30:10Z")
    }
  })
  runInContext(FUNCTIONS, context)
  const holds = (call: string) => runInContext(call.replace(")", ', "GMT")'), context)
  const yes = [
    'weekdayRange("FRI")',
    'weekdayRange("FRI", "MON")',
    "dateRange(15)",
    'dateRange("NOV", "MAR")',
    'dateRange(15, "MAR", 1, "APR")',
    'dateRange(1, "JUN", 2023, 15, "MAR", 2024)',
    "timeRange(22)",
    "timeRange(22, 6)",
    "timeRange(8, 0, 22, 30)",
    "timeRange(22, 30, 10, 22, 30, 11)"
  ]
  const no = [
    'weekdayRange("SAT", "THU")',
    "dateRange(1, 14)",
    'dateRange("APR", "FEB")',
    'dateRange(16, "MAR", 1, "APR")',
    "dateRange(2025, 2026)",
    "timeRange(23, 6)",
    "timeRange(8, 0, 22, 29)"
  ]
  expect([yes.filter(holds), no.filter(holds)]).toEqual([yes, []])
})

test("a script that misbehaves fails its own call, and sees nothing of Node", function* () {
  const file = yield* saved(
    script(`
    if (host === "spin") for (;;) try { for (;;); } catch {}
    if (host === "hoard") for (const all = []; ;) all.push(new Uint8Array(1e6))
    if (host === "deep") return FindProxyForURL(url, host) + 1
    if (host === "throw") throw new Error("mine")
    if (host === "curious") for (let n = 0; ; n++) dnsResolve("n" + n)
    if (host === "odd") return "PROXY user:secret@p.test:1"
    return "PROXY " + [typeof process, typeof require, typeof fetch, typeof std, dnsResolve.constructor("return typeof process")()].join(".")`)
  )
  const expected = {
    spin: /more than 2s/,
    hoard: /memory/,
    deep: /stack/,
    throw: /mine/,
    curious: /over 32 names/,
    odd: /names no proxy/
  }
  yield* Effect.gen(function* () {
    for (const [host, words] of Object.entries(expected)) {
      expect((yield* Effect.flip(routes(`http://${host}`))).message).toMatch(words)
      expect(yield* routes()).toBe(`http ${Array(5).fill("undefined").join(".")} 80`)
    }
  }).pipe(Effect.provide(ProxyAutoConfig.layer(file)))
})

test("a script that cannot be used fails the Layer, and says why", function* () {
  const failure = (source: string) =>
    Effect.map(Effect.flip(Effect.provide(routes(), ProxyAutoConfig.layer(source))), ({ message }) => message)
  expect(yield* failure(yield* saved("<html>"))).toContain("SyntaxError")
  expect(yield* failure(yield* saved(""))).toContain("no FindProxyForURL")
  expect(yield* failure("/none/a.pac")).toContain("no such file")
  expect(yield* failure("ftp://me:secret@pac.test/a")).toMatch(/ftp:\/\/pac.test\/a: it is no path/)
  expect(yield* failure(yield* saved(" ".repeat(5_000_000)))).toMatch(/4194304|4 MiB/)
})

test("a file is read however it was saved", function* () {
  const text = `// Größe\n${script("")}`
  for (const form of [
    text,
    `\ufeff${text}`,
    Buffer.from(`\ufeff${text}`, "utf16le"),
    Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    Buffer.from(text, "latin1")
  ]) {
    expect(yield* load(pathToFileURL(yield* saved(form)))).toBe(text)
  }
})

test("a script from a server is loaded again, and kept while the next is bad", function* () {
  let text = script('return "PROXY one.test"')
  const [origin, warnings] = [
    yield* serving(
      http.createServer(({ url }, response) =>
        url === "/a.pac"
          ? response.end(text)
          : response.writeHead(url === "/none" ? 404 : 302, { location: url === "/loop" ? url : "a.pac" }).end()
      )
    ),
    [] as Array<unknown>
  ]
  expect(yield* reasonOf(load(new URL(`http://${origin}/none`)))).toBe("NotFound")
  expect(yield* reasonOf(load(new URL(`http://${origin}/loop`)))).toBe("LimitExceeded")
  yield* Effect.gen(function* () {
    text = "function ("
    yield* eventually(Effect.sync(() => warnings.length > 0))
    expect(yield* routes()).toBe("http one.test 80")
    text = script('return "PROXY two.test"')
    yield* eventually(Effect.map(routes(), (found) => found === "http two.test 80"))
  }).pipe(
    Effect.provide(ProxyAutoConfig.layer(`http://${origin}/moved`, { refresh: "50 millis" })),
    Effect.provide(Logger.layer([Logger.make(({ message }) => warnings.push(message))]))
  )
})

test("https is verified, and not left for http", function* () {
  const [authority, usual] = [yield* makeAuthority(), getCACertificates()]
  const { certificate, key } = yield* authority.issue({ names: ["pac.test"] })
  const origin = yield* serving(
    https.createServer({ cert: certificate, key: Redacted.value(key) }, ({ url }, response) =>
      response.writeHead(url === "/" ? 200 : 302, { location: "http://pac.test/" }).end("text")
    )
  )
  expect((yield* Effect.flip(load(new URL(`https://${origin}`)))).message).toContain("certificate")
  yield* Effect.acquireRelease(
    Effect.sync(() => setDefaultCACertificates([authority.certificate])),
    () => Effect.sync(() => setDefaultCACertificates(usual))
  )
  expect(yield* load(new URL(`https://${origin}`))).toBe("text")
  expect(yield* reasonOf(load(new URL(`https://${origin}/down`)))).toBe("PermissionDenied")
})

it("any result gives proxies that can be read and have no credentials, or a failure", () => {
  const word = fc.oneof(
    fc.constantFrom("PROXY ", "SOCKS ", "DIRECT", ";", "a.test", ":", "1", "[::1]", "@"),
    fc.string({ maxLength: 2 })
  )
  return fc.assert(
    fc.property(fc.array(word), (words) => {
      const found = Effect.runSync(ProxyResolver.parse(Result.getOrElse(proxiesIn(words.join("")), () => [])))
      expect(found.filter((route) => route !== "direct" && route.username !== undefined)).toEqual([])
    })
  )
})

test("a script that remembers its answers, or catches errors, never sees a lookup that is not done", function* () {
  const file = yield* saved(
    `var known = {}\n${script(`
    if (!(host in known)) try { known[host] = false; known[host] = isInNet(host, "10.0.0.0", "255.0.0.0") } catch {}
    return known[host] ? "DIRECT" : "PROXY out.test:1"`)}`
  )
  const asked = Effect.forEach(["inside", "pac", "inside"], (name) => routes(`http://${name}.test`))
  expect(yield* Effect.provide(asked, ProxyAutoConfig.layer(file))).toEqual(["direct", "http out.test 1", "direct"])
})
