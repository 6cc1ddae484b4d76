/** A TLS 1.3 client of an echo server in another process. */
import { SocketClient } from "@effect-gio/net"
import { NodeTls, TlsConnection, TlsDatabase } from "@effect-gio/tls"
import { Effect, Layer, Option } from "effect"
import assert from "node:assert/strict"
import { once } from "node:events"
import { join } from "node:path"
import * as tls from "node:tls"
import { start } from "../../test/support/process.ts"
import type { Benchmark, Contender } from "../benchmark.ts"
import { fixture, identityIn } from "../sockets/identity.ts"

/** A round makes so many connections, and each sends `size` bytes and reads them back, `trips` times. */
interface Work {
  readonly connections: number
  readonly trips: number
  readonly size: number
  readonly units: number
  readonly resumes?: boolean
}

const startServer = Effect.fnUntraced(function* (text: string) {
  const server = yield* start(process.execPath, [join(import.meta.dirname, "../sockets/tlsEcho.ts"), text])
  return Number((yield* server.waitFor(/port (\d+)\n/))[1])
})

let serial = 0
/** Sessions are kept for each name, so a name that is never used twice gets a full handshake. */
const nameFor = (resumes: boolean): string => (resumes ? "localhost" : `host${serial++}.bench.test`)

const ours = ({ connections, trips, size, units, resumes = false }: Work): Contender =>
  Effect.fnUntraced(function* (text: string) {
    const address = `127.0.0.1:${yield* startServer(text)}`
    const backend = yield* Layer.build(NodeTls.layer)
    const ca = yield* TlsDatabase.make({ anchors: identityIn(text).ca })
    const message = Buffer.alloc(size, 7)
    const visit = Effect.gen(function* () {
      const tls = TlsConnection.client({ ca, serverName: nameFor(resumes) })
      const { input, output, resumed } = yield* SocketClient.connect(address, { tls })
      for (let trip = 0; trip < trips; trip++) {
        yield* output.write(message)
        for (let missing = size; missing > 0;) missing -= Option.getOrThrow(yield* input.read()).length
      }
      return resumed
    }).pipe(Effect.scoped, Effect.provide(backend))
    yield* visit
    const checked = Effect.map(visit, (resumed) => assert.equal(resumed, resumes))
    return Effect.as(Effect.replicateEffect(checked, connections, { discard: true }), units)
  })

const node = ({ connections, trips, size, units, resumes = false }: Work): Contender =>
  Effect.fnUntraced(function* (text: string) {
    const port = yield* startServer(text)
    const secureContext = tls.createSecureContext({ ca: identityIn(text).ca })
    const message = Buffer.alloc(size, 7)
    let session: Buffer | undefined
    const visit = async (): Promise<boolean> => {
      const socket = tls.connect({ host: "127.0.0.1", port, secureContext, servername: nameFor(resumes), session })
      if (resumes) socket.on("session", (latest) => (session = latest))
      await once(socket.setNoDelay(), "secureConnect")
      const resumed = socket.isSessionReused()
      let received = 0
      socket.on("data", ({ length }: Buffer) => {
        received += length
        if (received === size * trips) socket.end(() => socket.destroy())
        else if (received % size === 0) socket.write(message)
      })
      socket.write(message)
      await once(socket, "close")
      assert.equal(received, size * trips)
      return resumed
    }
    yield* Effect.promise(visit)
    return Effect.promise(async () => {
      for (let done = 0; done < connections; done++) assert.equal(await visit(), resumes)
      return units
    })
  })

const benchmark = (name: string, unit: string, work: Work): Benchmark => ({
  name: `tls-client-${name}`,
  unit,
  fixture,
  contenders: { "effect-gio": ours(work), "node:tls": node(work) }
})

export default [
  benchmark("trips", "trips", { connections: 1, trips: 8000, size: 64, units: 8000 }),
  benchmark("bulk", "MB", { connections: 1, trips: 400, size: 250_000, units: 100 }),
  benchmark("handshakes", "handshakes", { connections: 50, trips: 1, size: 64, units: 50 }),
  benchmark("resumed", "handshakes", { connections: 50, trips: 1, size: 64, units: 50, resumes: true })
] satisfies Array<Benchmark>
