// peers: python3-gi
import type { IOError } from "@effect-gio/core"
import { ProxyResolver } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import { Host } from "effect/net"
import * as fc from "fast-check"
import { parseHostPort } from "../src/internal/address.ts"
import { parseRule } from "../src/internal/proxy/ignoreHosts.ts"
import { parseProxies } from "../src/internal/proxy/proxyUri.ts"
import { parseServices } from "../src/internal/services.ts"
import { parseUri } from "../src/internal/uri.ts"
import { askGio } from "./support/peers.ts"

const parts = <E>(parsing: Effect.Effect<Host.HostPort, E>) =>
  Effect.match(parsing, { onSuccess: ({ host, port }) => [Host.formatHost(host), port], onFailure: () => null })

const gioParser = (method: string) => `
def answer(text):
    address = Gio.NetworkAddress.${method}(text, 99)
    return [GLib.hostname_to_ascii(address.get_hostname()), address.get_port()]`

const compare = Effect.fnUntraced(function* (
  cases: ReadonlyArray<string>,
  theirs: Array<unknown>,
  ours: (text: string) => Effect.Effect<unknown>
) {
  const table = (answers: Array<unknown>) => Object.fromEntries(cases.map((each, index) => [each, answers[index]]))
  expect(table(yield* Effect.forEach(cases, ours))).toEqual(table(theirs))
})

it.live("hosts are read as GIO reads them", () =>
  Effect.gen(function* () {
    const cases =
      `a.test a.test:80 A.Test:080 a.test:0 a.test:65535 a.test:65536 a.test: a.test:-1 a.test:80x a.test:http
      a.test:no-such-service [a.test] [a.test]:81 127.0.0.1 127.0.0.1:82 [127.0.0.1]:83 ::1 [::1] [::1]:84 [::1]: [::1]85
      [::1 fe80::1%lo [fe80::1%lo]:86 2001:db8::1:87 bücher.test:88 a.test.`.split(/\s+/)
    yield* compare(cases, yield* askGio(gioParser("parse"), cases), (text) => parts(parseHostPort(text, 99, "read")))
  })
)

it.live("URIs are read as GIO reads them", () =>
  Effect.gen(function* () {
    const cases =
      `http://a.test http://a.test:80/ HTTP://A.test:81/x?y#z ftp://u:p@a.test:82 x+y://u%40v@a.test/ http://a.test:/
      http://a.test?q=b:83 http://a.test#@b.test http://a.test/@b.test:84 http://127.0.0.1:85 http://[::1] http://[::1]:86/
      http://[fe80::1%25lo]:87 http://%61.test http://bücher.test http://a.test:65536 http://a.test:http http://[::1
      http://[a.test] a.test:80 mailto:u@a.test /path`.split(/\s+/)
    const ours = (text: string) => parts(Effect.map(parseUri(text, 99, "read"), ({ hostPort }) => hostPort))
    yield* compare(cases, yield* askGio(gioParser("parse_uri"), cases), ours)
  })
)

it.live("ignore-hosts matches what GIO's does", () =>
  Effect.gen(function* () {
    const rules =
      `a.test .a.test *.a.test A.TEST a.test:80 *.a.test:81 xn--bcher-kva.test 10.1.2.3 10.1.2.3:80 10.0.0.0/8 fd00::1
      [fd00::1]:80 fd00::/64 localhost`.split(/\s+/)
    const hosts =
      `a.test:80 a.test:81 x.a.test:80 X.Y.A.Test:81 ba.test:80 a.test.b:80 xn--bcher-kva.test:80 10.1.2.3:80
      10.1.2.3:81 10.200.0.1:80 11.1.2.3:80 [fd00::1]:80 [fd00:0::1]:81 [fd00::2]:80 [fd01::1]:80 localhost:80 127.0.0.1:80`.split(
        /\s+/
      )
    const cases = rules.flatMap((rule) => hosts.map((host) => `${rule} http://${host}/`))
    const gio = `
def answer(case):
    rule, uri = case.split()
    resolver = Gio.SimpleProxyResolver(default_proxy="http://proxy.test", ignore_hosts=[rule])
    return resolver.lookup(uri) == ["direct://"]`
    yield* compare(cases, yield* askGio(gio, cases), (each) => {
      const [rule, uri] = each.split(" ")
      return ProxyResolver.lookup(uri!).pipe(
        Effect.map(([route]) => route === "direct"),
        Effect.provide(ProxyResolver.layer({ default: "http://proxy.test", ignoreHosts: [rule!] })),
        Effect.orDie
      )
    })
  })
)

it.effect("unlike in GIO, a URI needs a host, and an international name to ignore matches its ASCII form", () =>
  Effect.gen(function* () {
    for (const uri of ["http://", "http:///path", "http://a.test\\@b.test"]) {
      expect(yield* Effect.isFailure(parseUri(uri, 99, "read"))).toBe(true)
    }
    const settings = ProxyResolver.layer({ default: "http://proxy.test", ignoreHosts: ["bücher.test"] })
    expect(yield* Effect.provide(ProxyResolver.lookup("http://xn--bcher-kva.test"), settings)).toEqual(["direct"])
  })
)

const host = fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6()).filter((text) => Host.hostFromString(text)._tag === "Success")
const port = fc.integer({ min: 0, max: 65_535 })

it("a host and port come back from their text, alone or in a URI", async () => {
  await fc.assert(
    fc.property(host, port, fc.webPath(), (name, number, path) => {
      const hostPort = Host.hostPortUnsafe(Host.hostFromStringUnsafe(name), number)
      expect(Effect.runSync(parseHostPort(String(hostPort), 1, "read"))).toEqual(hostPort)
      expect(Effect.runSync(parseHostPort(name, number, "read"))).toEqual(hostPort)
      expect(Effect.runSync(parseUri(`x://u@${String(hostPort)}${path}`, 1, "read")).hostPort).toEqual(hostPort)
    })
  )
})

it("any password comes back from a proxy's URI, and is in no error", async () => {
  await fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), (secret) => {
      const raw = secret.replaceAll("%", "%25")
      for (const written of [encodeURIComponent(secret), raw]) {
        const [route] = Effect.runSync(parseProxies(`socks5://u:${written}@a.test:9/`))
        expect(typeof route === "object" && [route.host, Redacted.value(route.password!)]).toEqual(["a.test", secret])
        const { message } = Effect.runSync(Effect.flip(parseProxies(`socks5://u:${written}@a.test:99999`)))
        expect(message).toContain('"socks5://***@a.test:99999"')
      }
    })
  )
})

it("no text makes a parser throw", async () => {
  const pieces = fc.constantFrom(..."[ ] : :: / // @ % %25 . * 1 256 a é \\ # \n \0 http://".split(" "))
  await fc.assert(
    fc.property(fc.string({ unit: pieces }), (text) => {
      parseRule(text)
      const parsers: Array<Effect.Effect<unknown, IOError.IOError>> = [
        parseHostPort(text, 1, "read"),
        parseUri(text, 1, "read"),
        parseProxies(text)
      ]
      for (const parsing of parsers) {
        const reason = Effect.match(parsing, {
          onSuccess: () => "none",
          onFailure: (error) => error.reason._tag
        })
        expect(["none", "InvalidArgument"]).toContain(Effect.runSync(reason))
      }
    }),
    { numRuns: 1000 }
  )
})

it("the services file gives TCP's port, by name or alias, however it was saved", () => {
  const file = "\uFEFFone 1/udp\r\n# two 9/tcp\r\nOne\t2/tcp  uno # first\r\n three 3/udp\rone 4/tcp"
  expect(Object.fromEntries(parseServices(file))).toEqual({ one: 2, uno: 2, three: 3 })
})
