/** TLS 1.3 on loopback: bulk data one way, and whole handshakes one at a time. Each library is client and server. */
import { Native } from "@effect-gio/core"
import { SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { NodeTls, TlsCertificate, TlsConnection, TlsDatabase } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { Effect, Layer, Option, Redacted } from "effect"
import assert from "node:assert/strict"
import { once } from "node:events"
import type { AddressInfo } from "node:net"
import * as tls from "node:tls"
import type { Benchmark, Contender } from "../benchmark.ts"

const CHUNKS = 2048
const chunk = Buffer.alloc(64 * 1024, 7)
const BYTES = CHUNKS * chunk.length
const HANDSHAKES = 500

const fixture = Effect.gen(function* () {
  const authority = yield* makeAuthority()
  const { certificate, key } = yield* authority.issue({ names: ["localhost", "*.bench.test"] })
  return JSON.stringify({ ca: authority.certificate, certificate, key: Redacted.value(key) })
})
const parse = (text: string): { ca: string; certificate: string; key: string } => JSON.parse(text)

const serveOurs = Effect.fnUntraced(function* (
  text: string,
  handle: (connection: TlsConnection.TlsConnection) => Effect.Effect<unknown, unknown>
) {
  const backend = yield* Layer.build(NodeTls.layer)
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  const secure = TlsConnection.server({ certificate: yield* TlsCertificate.make(parse(text)) })
  yield* SocketService.serve(listener, SocketService.upgrading(secure, handle)).pipe(Effect.provide(backend))
  const ca = yield* TlsDatabase.make({ anchors: parse(text).ca })
  // Sessions are kept for each name, so a name that is never used twice gets a full handshake.
  return (serverName: string) =>
    Effect.provide(SocketClient.connect(listener.address, { tls: TlsConnection.client({ ca, serverName }) }), backend)
})

const serveNode = async (text: string, handle: (socket: tls.TLSSocket) => void) => {
  const { ca, certificate: cert, key } = parse(text)
  const server = tls.createServer({ cert, key, noDelay: true }, handle)
  await once(server.listen(0, "127.0.0.1"), "listening")
  const { port } = server.address() as AddressInfo
  const secureContext = tls.createSecureContext({ ca })
  return (servername: string, session?: Buffer) =>
    tls.connect({ host: "127.0.0.1", port, secureContext, servername, session }).setNoDelay()
}

const ourBulk: Contender = (text) =>
  Effect.map(
    serveOurs(text, ({ output }) => Effect.forEach(Array(CHUNKS), () => output.write(chunk), { discard: true })),
    (connect) =>
      Effect.gen(function* () {
        const { input } = yield* connect("localhost")
        let received = 0
        for (let bytes = yield* input.read(); Option.isSome(bytes); bytes = yield* input.read()) {
          assert(bytes.value[0] === 7)
          received += bytes.value.length
        }
        assert.equal(received, BYTES)
        return BYTES / 1e6
      }).pipe(Effect.scoped)
  )

const nodeBulk: Contender = (text) =>
  Effect.promise(async () => {
    const connect = await serveNode(text, async (socket) => {
      for (let sent = 0; sent < CHUNKS; sent++) if (!socket.write(chunk)) await once(socket, "drain")
      socket.end()
    })
    return Effect.promise(async () => {
      let received = 0
      const socket = connect("localhost").on("data", (bytes: Buffer) => {
        assert(bytes[0] === 7)
        received += bytes.length
      })
      await once(socket, "close")
      assert.equal(received, BYTES)
      return BYTES / 1e6
    })
  })

let serial = 0
const nameFor = (resume: boolean): string => (resume ? "localhost" : `host${serial++}.bench.test`)

const ourHandshakes =
  (resume: boolean): Contender =>
  (text) =>
    Effect.gen(function* () {
      const connect = yield* serveOurs(text, ({ output }) => output.write("hello"))
      const greet = Effect.gen(function* () {
        const { input, resumed } = yield* connect(nameFor(resume))
        assert.equal((yield* input.readAll()).length, 5)
        return resumed
      }).pipe(Effect.scoped)
      yield* greet
      const checked = Effect.map(greet, (resumed) => assert.equal(resumed, resume))
      return Effect.as(Effect.replicateEffect(checked, HANDSHAKES, { discard: true }), HANDSHAKES)
    })

const nodeHandshakes =
  (resume: boolean): Contender =>
  (text) =>
    Effect.promise(async () => {
      const connect = await serveNode(text, (socket) => socket.end("hello"))
      let session: Buffer | undefined
      const greet = async () => {
        const socket = connect(nameFor(resume), session)
        if (resume) socket.on("session", (latest) => (session = latest))
        await once(socket, "secureConnect")
        const resumed = socket.isSessionReused()
        assert.equal(Buffer.concat(await socket.toArray()).length, 5)
        return resumed
      }
      await greet()
      return Effect.promise(async () => {
        for (let done = 0; done < HANDSHAKES; done++) assert.equal(await greet(), resume)
        return HANDSHAKES
      })
    })

const withoutKoffi =
  (contender: Contender): Contender =>
  (text) => {
    const without = Effect.provideService(Native.Enabled, false)
    return Effect.map(without(contender(text)), without)
  }

export default [
  {
    name: "tls-bulk",
    unit: "MB",
    fixture,
    contenders: { "effect-gio": ourBulk, "without koffi": withoutKoffi(ourBulk), "node:tls": nodeBulk }
  },
  ...[false, true].map((resume) => ({
    name: resume ? "tls-handshakes-resumed" : "tls-handshakes",
    unit: "handshakes",
    fixture,
    contenders: { "effect-gio": ourHandshakes(resume), "node:tls": nodeHandshakes(resume) }
  }))
] satisfies Array<Benchmark>
