import { Effect, Redacted } from "effect"
import { parseHostPort } from "../../../packages/net/src/internal/address.ts"
import { httpConnect } from "../../../packages/net/src/internal/proxy/httpConnect.ts"
import { isIgnored, parseRule } from "../../../packages/net/src/internal/proxy/ignoreHosts.ts"
import { socks4, socks5 } from "../../../packages/net/src/internal/proxy/socks.ts"
import { parseServices } from "../../../packages/net/src/internal/services.ts"
import { parseUri } from "../../../packages/net/src/internal/uri.ts"
import * as ProxyResolver from "../../../packages/net/src/ProxyResolver.ts"
import { saying } from "../peer.ts"
import type { Target } from "../target.ts"

const destination = { host: "a.test", port: 443 }
const proxy = { host: "127.0.0.1", port: 1080, protocol: "any", username: "user", password: Redacted.make("secret") }

export default [
  {
    name: "net-addresses",
    seeds: () => [
      "db.test:5432",
      "[fe80::1%1]:80",
      "bücher.test",
      "https://user@a.test:8443/path?query",
      "socks5://u:p%40@[::1]:1080"
    ],
    run(bytes) {
      const text = bytes.toString()
      const parsers: Array<Effect.Effect<unknown, unknown>> = [
        parseHostPort(text, 80, "read"),
        parseUri(text, 80, "read"),
        ProxyResolver.parse(text)
      ]
      return Effect.flatMap(Effect.forEach(parsers, Effect.isSuccess), (results) =>
        results.includes(true) ? Effect.void : Effect.fail("no")
      )
    }
  },
  {
    name: "net-lists",
    seeds: () => ["*.a.test:443", "10.0.0.0/8", "[::1]:80", "http 80/tcp www # comment\n"],
    run: (bytes) =>
      Effect.sync(() => {
        const rule = parseRule(bytes.toString())
        return [rule && isIgnored([rule], destination), parseServices(bytes.toString())]
      })
  },
  ...(
    [
      ["net-socks4", socks4, "\0\x5a\0\0\0\0\0\0"],
      ["net-socks5", socks5, "\x05\x02\x01\0\x05\0\0\x03\x01a\0\x50"],
      ["net-http-connect", httpConnect, "HTTP/1.1 200 Connection established\r\nVia: 1.1 proxy\r\n\r\n"]
    ] as const
  ).map(([name, connect, seed]): Target => ({
    name,
    seeds: () => [seed],
    run: (bytes) => Effect.scoped(Effect.flatMap(saying(bytes), (stream) => connect(stream, proxy, destination)))
  }))
] satisfies Array<Target>
