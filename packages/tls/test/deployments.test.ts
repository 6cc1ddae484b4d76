// peers: openssl openjdk-17-jdk-headless libcoap3-bin tinyproxy-bin socat python3
/** TLS and DTLS among the programs that they meet in service. */
import { IOStream } from "@effect-gio/core"
import { DatagramSocket, ProxyProtocol, Resolver, SocketClient, SocketListener } from "@effect-gio/net"
import { DtlsConnection, DtlsListener, TlsConnection } from "@effect-gio/tls"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Redacted, Schedule, Stream } from "effect"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { PYTHON, run, start, temporaryFolder } from "../../../test/support/process.ts"
import { startTinyproxy } from "../../net/test/support/peers.ts"
import { authority, both, ca, identity, reasonOf, text, trusting, withTls } from "./support/pairs.ts"
import { dial, listen, on, type Talk } from "./support/talk.ts"

const backends = ["TLS", "TLS without koffi"] as const

const folder = Effect.map(temporaryFolder, (cwd) => {
  writeFileSync(join(cwd, "ca.pem"), ca)
  writeFileSync(join(cwd, "id.pem"), identity.certificate + Redacted.value(identity.key))
  return cwd
})

it.live(
  "Java's close is a clean end, from its client and from its server",
  () =>
    Effect.gen(function* () {
      const cwd = yield* folder
      yield* run("openssl", "pkcs12 -export -in id.pem -passout pass:secret -out id.p12".split(" "), { cwd })
      const stores = ["key", "trust"].flatMap((kind) => [`${kind}Store=id.p12`, `${kind}StorePassword=secret`])
      const listeners = yield* Effect.forEach(backends, (backend) => listen(backend, identity))
      const source = join(import.meta.dirname, "support/Peer.java")
      const args = [
        ...stores.map((each) => `-Djavax.net.ssl.${each}`),
        source,
        ...listeners.map(({ port }) => `${port}`)
      ]
      const java = yield* start("java", args, { cwd })
      const hearAll = ({ protocol, hear }: Talk) => Effect.all([Effect.succeed(protocol), hear, hear])
      const expected = ["TLSv1.3", "from Java", undefined]
      for (const { accept } of listeners)
        expect(yield* Effect.scoped(Effect.flatMap(accept, hearAll))).toEqual(expected)
      const [, port] = yield* java.waitFor(/port (\d+)\n/)
      for (const backend of backends) {
        expect(yield* Effect.scoped(Effect.flatMap(dial(backend, port!, trusting), hearAll))).toEqual(expected)
      }
    }),
  60_000
)

describe.each(backends)("%s", (backend) => {
  it.live("a cut anywhere in the last records, close_notify included, is never a clean end", () =>
    Effect.gen(function* () {
      const upTo = Effect.fnUntraced(function* (missing: number) {
        const [[a, b], [c, d]] = [yield* IOStream.pair(), yield* IOStream.pair()]
        const relays = yield* Effect.forkScoped(
          Effect.all([c.output.splice(b.input), b.output.splice(c.input)], { concurrency: 2 })
        )
        const ends = yield* both(on(backend, TlsConnection.client(trusting))(a), TlsConnection.server(identity)(d))
        const [client, server] = [yield* ends.client, yield* ends.server]
        yield* Fiber.interrupt(relays)
        yield* Effect.andThen(server.output.write("x"), server.output.close)
        const records = yield* c.input.readAll()
        yield* Effect.andThen(b.output.write(records.subarray(0, records.length - missing)), b.output.close)
        return yield* reasonOf(client.input.readAll())
      }, Effect.scoped)
      expect(yield* upTo(0)).toBe("no failure")
      for (let missing = 1; missing < 50; missing++) expect(yield* upTo(missing)).toBe("Eof")
    })
  )

  it.live("a client that uploads and closes without reading loses nothing", () =>
    Effect.gen(function* () {
      const { address, accept } = yield* SocketListener.listen("127.0.0.1:0")
      const code = `
import socket, ssl, sys, time
context = ssl.create_default_context(cafile="ca.pem")
with context.wrap_socket(socket.create_connection(("127.0.0.1", ${address.port})), server_hostname="localhost") as s:
    time.sleep(0.1)
    s.sendall(bytes(3_000_000))`
      yield* start(PYTHON, ["-c", code], { cwd: yield* folder })
      const secure = on(backend, TlsConnection.server({ ...identity, requireCloseNotify: false }))
      const { input, protocol } = yield* withTls(Effect.flatMap(accept, secure))
      const sizes = yield* Stream.runCollect(
        Stream.mapEffect(input.stream, ({ length }) => Effect.as(Effect.sleep(1), length))
      )
      expect([protocol, sizes.reduce((sum, size) => sum + size)]).toEqual(["TLSv1.3", 3_000_000])
    })
  )

  it.live.each(["TLSv1.2", "TLSv1.3"] as const)(
    "with %s, a second connection resumes the one that it is given",
    (maxVersion) =>
      Effect.gen(function* () {
        const secure = on(backend, TlsConnection.server({ ...identity, maxVersion }))
        const connect = Effect.fnUntraced(function* (options: TlsConnection.ClientOptions) {
          const { address, accept } = yield* SocketListener.listen("127.0.0.1:0")
          yield* Effect.forkScoped(
            Effect.flatMap(Effect.flatMap(accept, secure), ({ output }) => output.write("220\n"))
          )
          const tls = on(backend, TlsConnection.client({ ...trusting, ...options }))
          return yield* Effect.tap(SocketClient.connect(address, { tls }), ({ input }) => input.readLine())
        }, withTls)
        const control = yield* connect({})
        expect((yield* connect({})).resumed).toBe(false)
        expect((yield* connect({ resume: control })).resumed).toBe(true)
        expect((yield* connect({ resume: control })).resumed).toBe(true)
        expect(yield* reasonOf(connect({ resume: control, serverName: "127.0.0.1" }))).toBe("InvalidOptions")
      })
  )

  it.live("TLS runs inside TLS through tinyproxy behind socat", () =>
    Effect.gen(function* () {
      const listening = "OPENSSL-LISTEN:0,bind=127.0.0.1,cert=id.pem,verify=0"
      const socat = yield* start("socat", ["-d", "-d", listening, `TCP:127.0.0.1:${yield* startTinyproxy()}`], {
        cwd: yield* folder
      })
      const [, port] = yield* socat.waitFor(/listening on .*:(\d+)\n/)
      const { address, accept } = yield* SocketListener.listen("127.0.0.1:0")
      const secure = TlsConnection.server(yield* authority.issue({ names: ["db.test"] }))
      yield* Effect.forkScoped(
        Effect.flatMap(Effect.flatMap(accept, secure), ({ input, output }) => output.splice(input))
      )
      const outer = ProxyProtocol.layerHttps(on(backend, TlsConnection.client({ ca })))
      const tls = on(backend, TlsConnection.client({ ca, serverName: "db.test" }))
      const { input, output } = yield* Effect.provide(
        SocketClient.connectToHost("127.0.0.1", address.port, { proxy: `https://127.0.0.1:${port}`, tls }),
        Layer.merge(Resolver.layerStatic({}), outer)
      )
      const message = Buffer.alloc(1_000_000, "through")
      const [echoed] = yield* Effect.all([input.readExactly(message.length), output.write(message)], { concurrency: 2 })
      expect(message.equals(echoed)).toBe(true)
      yield* socat.waitFor(/starting data transfer/)
    }).pipe(withTls)
  )
})

describe("CoAP's suite", () => {
  const key = Redacted.make(Buffer.from("sixteen byte key"))
  const CCM8 = "TLS_PSK_WITH_AES_128_CCM_8"
  const [GET, CONTENT, PAYLOAD] = [0x01, 0x45, 0xff]

  it.live("serves libcoap's client, but only when it is asked for", () =>
    Effect.gen(function* () {
      const { address, accept } = yield* DtlsListener.listen("127.0.0.1:0", { psk: () => key, ciphers: [CCM8] })
      const uri = `coaps://127.0.0.1:${address.port}/`
      const client = yield* start("coap-client-gnutls", ["-u", "sensor", "-k", "sixteen byte key", uri])
      const peer = yield* accept
      const { payload } = yield* peer.receive()
      // RFC 7252, section 3: an acknowledgement repeats the request's number and token.
      const tokenLength = payload[0]! & 15
      const header = [0x60 | tokenLength, CONTENT, ...payload.subarray(2, 4 + tokenLength), PAYLOAD]
      yield* peer.send(Buffer.concat([Buffer.from(header), Buffer.from("21.5")]))
      expect([peer.cipherSuite, peer.pskIdentity, payload[1]]).toEqual([CCM8, "sensor", GET])
      expect((yield* client.ended).stdout.trim()).toBe("21.5")

      const strict = yield* listen("DTLS", { psk: () => key })
      const refused = yield* Effect.forkScoped(reasonOf(strict.accept))
      yield* Effect.flip(dial("DTLS", strict.port, { psk: { identity: "sensor", key }, ciphers: [CCM8] }))
      expect(yield* Fiber.join(refused)).toBe("Handshake")
    }).pipe(withTls)
  )

  it.live("reaches libcoap's server", () =>
    Effect.gen(function* () {
      const { port } = yield* Effect.scoped(Effect.map(DatagramSocket.bind("127.0.0.1:0"), (each) => each.localAddress))
      // It serves DTLS on the port after the one that it is given.
      yield* start("coap-server-gnutls", ["-A", "127.0.0.1", "-p", `${port - 1}`, "-k", "sixteen byte key"])
      const connection = yield* DatagramSocket.connect(`127.0.0.1:${port}`).pipe(
        Effect.flatMap((udp) => DtlsConnection.client(udp, { psk: { identity: "sensor", key }, ciphers: [CCM8] })),
        Effect.retry({ while: ({ reason }) => reason._tag === "ConnectionRefused", schedule: Schedule.spaced(20) })
      )
      yield* connection.send(Uint8Array.of(0x40, GET, 0, 1))
      const { payload } = yield* connection.receive()
      expect([connection.cipherSuite, payload[1], text(payload)]).toEqual([
        CCM8,
        CONTENT,
        expect.stringContaining("libcoap")
      ])
    }).pipe(withTls)
  )
})

it.live(
  "a worker thread that ends, or is ended, leaves koffi's callback slots for the next",
  () =>
    Effect.map(run(process.execPath, [join(import.meta.dirname, "support/fewSlots.ts")]), (seen) =>
      expect(JSON.parse(seen)).toEqual(Array(4).fill("TLSv1.3"))
    ),
  60_000
)
