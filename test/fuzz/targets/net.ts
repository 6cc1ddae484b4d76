import { Effect, Redacted } from "effect"
import { credentials, packetInfo } from "../../../packages/net/src/internal/native/control.ts"
import { decodeControl, encodeControl, numbersIn } from "../../../packages/net/src/internal/native/controlBytes.ts"
import { proxiesIn } from "../../../packages/net/src/internal/pac/result.ts"
import { parseConfiguration } from "../../../packages/net/src/internal/resolver/dns/configuration.ts"
import { encodeQuery, type QueryType, readReply } from "../../../packages/net/src/internal/resolver/dns/messages.ts"
import * as ProxyHeader from "../../../packages/net/src/ProxyHeader.ts"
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

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(" ", ""), "hex")

/** The number of each type, and the data of a record of it. */
const records: Readonly<Record<QueryType, readonly [string, string]>> = {
  A: ["0001", "7f000001"],
  AAAA: ["001c", "00".repeat(16)],
  MX: ["000f", "000a c00c"],
  NS: ["0002", "026e73 c00c"],
  PTR: ["000c", "c00c"],
  SOA: ["0006", `c00c 03612e62 c00c ${"00000e10".repeat(5)}`],
  SRV: ["0021", "0001 0002 0185 026463 c00c"],
  TXT: ["0010", "036f6e65 00"]
}

/** `a.test` is an alias of `w.a.test`, which has the record. */
const replyWith = ([type, data]: readonly [string, string]): Buffer =>
  Buffer.concat([
    hex(`0007 8180 0001 0002 0000 0000 0161 0474657374 00 ${type} 0001 c00c 0005 0001 0000003c 0004 0177 c00c`),
    hex(`c024 ${type} 0001 0000003c 00`),
    Buffer.of(hex(data).length),
    hex(data)
  ])

export default [
  {
    name: "net-dns",
    seeds: () => Object.values(records).map(replyWith),
    run(bytes) {
      const replies = (Object.keys(records) as Array<QueryType>).map((type) => {
        const question = { name: "a.test", type }
        return readReply(question, encodeQuery(7, question, true), Buffer.from(bytes))
      })
      return replies.some((reply) => typeof reply === "object" && reply.records.length > 0)
        ? Effect.void
        : Effect.fail("no")
    }
  },
  {
    name: "net-proxy-header",
    seeds: () => [
      "PROXY TCP4 10.0.0.1 10.0.0.2 4000 443\r\n",
      "PROXY TCP6 2001:db8::1 ::1 4000 443\r\nrest",
      hex("0d0a0d0a000d0a515549540a 21 11 0012 0a000001 0a000002 0fa0 01bb 02 0003 612e62"),
      hex(`0d0a0d0a000d0a515549540a 21 21 0024 ${"01".repeat(36)}`)
    ],
    run: (bytes) => Effect.scoped(Effect.flatMap(saying(bytes), ProxyHeader.accept()))
  },
  {
    name: "net-control",
    seeds: () => [
      encodeControl(
        [
          [1, 1, 8],
          [1, 2, 12],
          [0, 8, 12],
          [41, 50, 20]
        ].map(([level = 0, type = 0, size = 0]) => ({ level, type, data: new Uint8Array(size) }))
      )
    ],
    run: (bytes) =>
      Effect.sync(() => {
        const control = decodeControl(bytes)
        return [control.map(numbersIn), credentials.find(control), packetInfo.find(control)]
      })
  },
  {
    name: "net-settings",
    seeds: () => ["nameserver [::1]:53 # mine\noptions use-vc\n", "PROXY a.test:3128; SOCKS5 [::1]; DIRECT"],
    run: (bytes) => Effect.sync(() => [parseConfiguration(bytes.toString()), proxiesIn(bytes.toString())])
  },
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
