import { ProxyHeader, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Queue } from "effect"
import { NetAddress } from "effect/net"
import * as fc from "fast-check"
import { startHaproxy } from "../../../test/support/services.ts"
import { parseHeader } from "../src/internal/server/proxyHeader.ts"
import { ask, reasonOf, shout, text } from "./support/talk.ts"

const { formatSocketAddress: format } = NetAddress
const SIGNATURE = Buffer.from("\r\n\r\n\0\r\nQUIT\n")

const u16 = (value: number) => Buffer.of(value >> 8, value & 255)

const binary = (command: number, protocol: number, ...parts: ReadonlyArray<Uint8Array>) => {
  const body = Buffer.concat(parts)
  return Buffer.concat([SIGNATURE, Buffer.of(command, protocol), u16(body.length), body])
}

/** What a server makes of a client that sends these parts, a moment apart, and ends. */
const receive = Effect.fnUntraced(function* (parts: ReadonlyArray<string | Uint8Array>, options?: ProxyHeader.Options) {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  const { output } = yield* SocketClient.connect(listener.address)
  const sending = Effect.forEach(parts, (part) => Effect.andThen(output.write(part), Effect.sleep("2 millis")))
  if (parts.length > 0) yield* Effect.forkChild(Effect.ignore(Effect.andThen(sending, output.close)))
  return yield* Effect.flatMap(listener.accept, ProxyHeader.accept(options))
})

describe("behind HAProxy", () => {
  it.live("the handler sees the client's addresses, in either version, and the fields of the second", () =>
    Effect.gen(function* () {
      const [listener, seen] = [
        yield* SocketListener.listen("127.0.0.1:0"),
        yield* Queue.unbounded<ProxyHeader.ProxiedConnection>()
      ]
      yield* SocketService.serve(
        listener,
        SocketService.upgrading(ProxyHeader.accept({ trusted: ["127.0.0.1"] }), (connection) =>
          Effect.andThen(Queue.offer(seen, connection), shout(connection))
        )
      )
      const server = `server app ${format(listener.address)}`
      const ports = yield* startHaproxy(
        `${server} send-proxy`,
        `unique-id-format visit\n ${server} send-proxy-v2 proxy-v2-options crc32c,unique-id`,
        `tcp-request connection set-src ipv6(2001:db8::7)\n ${server} send-proxy-v2`
      )
      for (const [index, port] of ports.entries()) {
        const client = yield* SocketClient.connect(`127.0.0.1:${port}`, { localAddress: "127.0.0.9:0" })
        expect(yield* ask(Effect.succeed(client))).toBe("HELLO")
        const { remoteAddress, localAddress, proxyHeader } = yield* Queue.take(seen)
        const from = index === 2 ? `[2001:db8::7]:${client.localAddress.port}` : format(client.localAddress)
        expect([format(remoteAddress), format(localAddress)]).toEqual([from, `127.0.0.1:${port}`])
        expect([proxyHeader.version, format(proxyHeader.sender).split(":")[0]]).toEqual([
          index === 0 ? 1 : 2,
          "127.0.0.1"
        ])
        if (index === 1)
          expect(proxyHeader.fields.map(({ type, value }) => (type === 5 ? text(value) : type))).toEqual([3, "visit"])
      }
    })
  )
})

describe("accept", () => {
  it.live("reads a header that comes a byte at a time, and leaves what follows it", () =>
    Effect.gen(function* () {
      const connection = yield* receive([..."PROXY TCP6 ::2 ::3 1 2\r".split(""), "\nrest"])
      expect([format(connection.remoteAddress), text(yield* connection.input.readAll())]).toEqual(["[::2]:1", "rest"])
    })
  )

  it.live.each([["PROXY UNKNOWN anything\r\n"], [binary(0x20, 0)]])(
    "keeps the real addresses for a health check %#",
    ([header]) =>
      Effect.map(receive([header!]), ({ remoteAddress, proxyHeader }) => expect(remoteAddress).toBe(proxyHeader.sender))
  )

  it.live.each([
    ["GET / HTTP/1.1\r\n", "does not begin with one"],
    ["PROXY TCP4 1.2.3.4 1.2.3.4 1 65536\r\n", "malformed"],
    ["PROXY TCP4 01.2.3.4 1.2.3.4 1 2\r\n", "malformed"],
    ["PROXY TCP4 ::1 ::1 1 2\r\n", "malformed"],
    [`PROXY UNKNOWN ${"x".repeat(100)}\r\n`, "over 107 bytes"],
    ["PROXY TCP4 1.2.", "ended first"],
    [binary(0x31, 0x11), "version is 3"],
    [binary(0x21, 0x11, Buffer.alloc(11)), "too short"],
    [binary(0x21, 0x11, Buffer.alloc(12), Buffer.of(1, 0, 9)), "runs past"],
    [binary(0x21, 0x11, Buffer.alloc(12), Buffer.of(3, 0, 4, 1, 2, 3, 4)), "checksum"]
  ] as const)("says what is wrong with a bad header %#", ([header, words]) =>
    Effect.map(Effect.flip(receive([header])), ({ message }) => expect(message).toContain(words))
  )

  it.live("refuses a stranger, a silent client and a list that cannot be read", () =>
    Effect.gen(function* () {
      const header = ["PROXY UNKNOWN\r\n"]
      expect(yield* reasonOf(receive(header, { trusted: ["10.0.0.0/8", "::1"] }))).toBe("PermissionDenied")
      expect(yield* reasonOf(receive(header, { trusted: ["balancer"] }))).toBe("InvalidArgument")
      expect(yield* reasonOf(receive([], { timeout: "30 millis" }))).toBe("TimedOut")
      yield* receive(header, { trusted: [" 127.1.2.3/8 "] })
    })
  )
})

describe("the parser", () => {
  const port = fc.nat(65_535)
  const field = fc.record({ type: fc.integer({ min: 4, max: 255 }), value: fc.uint8Array() })
  const headers = fc
    .tuple(fc.ipV4(), fc.ipV4(), port, port, fc.option(fc.array(field)))
    .map(([from, to, a, b, fields]) => ({
      expected: [`${from}:${a}`, `${to}:${b}`, fields ?? []],
      bytes:
        fields === null
          ? Buffer.from(`PROXY TCP4 ${from} ${to} ${a} ${b}\r\n`)
          : binary(
              0x21,
              0x11,
              Buffer.from(`${from}.${to}`.split(".").map(Number)),
              u16(a),
              u16(b),
              ...fields.flatMap(({ type, value }) => [Buffer.of(type), u16(value.length), value])
            )
    }))

  it("reads what was written, and never asks for more than the header has", () =>
    fc.assert(
      fc.property(headers, fc.uint8Array(), fc.nat(), ({ bytes, expected }, rest, cut) => {
        const parsed = parseHeader(Buffer.concat([bytes, rest]))
        if (typeof parsed !== "object") return expect.unreachable(String(parsed))
        const { addresses, fields, length } = parsed
        expect([format(addresses!.remoteAddress), format(addresses!.localAddress), fields, length]).toEqual([
          ...expected,
          bytes.length
        ])
        const needed = parseHeader(bytes.subarray(0, cut % length)) as number
        expect(needed > cut % length && needed <= length).toBe(true)
      })
    ))

  it("neither throws nor reads past the end of a damaged header", () =>
    fc.assert(
      fc.property(headers, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }), ({ bytes }, damage) => {
        const damaged = Buffer.from(bytes)
        for (const [at, value] of damage) damaged[at % damaged.length] = value
        const parsed = parseHeader(damaged)
        if (typeof parsed === "object") expect(parsed.length).toBeLessThanOrEqual(damaged.length)
        if (typeof parsed === "number") expect(parsed).toBeGreaterThan(damaged.length)
      })
    ))
})
