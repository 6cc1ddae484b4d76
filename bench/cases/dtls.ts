/**
 * DTLS on loopback. Messages of 1,200 bytes go in windows of 32, beside `node:dgram` with no encryption at all. And
 * 10,000 associations come and go on one listener in each round, which fails if they leave memory behind.
 */
import { DatagramSocket } from "@effect-gio/net"
import { DtlsConnection, DtlsListener, NodeTls } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { Effect, Layer } from "effect"
import assert from "node:assert/strict"
import type { Benchmark, Contender } from "../benchmark.ts"
import udp from "./udp.ts"

const WINDOW = 32
const TOTAL = WINDOW * 1500
const ASSOCIATIONS = 10_000
/** One session that is not freed is some 50 kB, so this is a twenty-fifth of a leak. */
const BYTES_FOR_EACH = 2000
const payload = Buffer.alloc(1200, 7)

const setUp = Effect.gen(function* () {
  const backend = yield* Layer.build(NodeTls.layer)
  const authority = yield* makeAuthority()
  const listener = yield* Effect.provide(DtlsListener.listen("127.0.0.1:0", yield* authority.issue()), backend)
  const options = { ca: authority.certificate, serverName: "localhost" }
  const connect = Effect.flatMap(DatagramSocket.connect(listener.address), (socket) =>
    Effect.provide(DtlsConnection.client(socket, options), backend)
  )
  return { listener, connect }
})

const batched: Contender = () =>
  Effect.gen(function* () {
    const { listener, connect } = yield* setUp
    const [sender, receiver] = [yield* connect, yield* listener.accept]
    const window = Array.from({ length: WINDOW }, () => ({ payload }))
    return Effect.gen(function* () {
      for (let left = TOTAL; left > 0; left -= WINDOW) {
        assert.equal(yield* sender.sendMessages(window), WINDOW)
        const received = yield* receiver.receiveMessages(WINDOW)
        assert(received.every((each) => each.payload.length === payload.length && each.payload[1199] === 7))
      }
      return TOTAL
    })
  })

const settledMemory = Effect.sync(() => {
  gc?.()
  return process.memoryUsage.rss()
})

const associations: Contender = () =>
  Effect.gen(function* () {
    const { listener, connect } = yield* setUp
    const visit = Effect.gen(function* () {
      const [client, server] = [yield* connect, yield* listener.accept]
      yield* client.send(payload)
      assert.equal((yield* server.receive()).payload.length, payload.length)
    }).pipe(Effect.scoped)
    let before: number | undefined
    return Effect.gen(function* () {
      yield* Effect.replicateEffect(visit, ASSOCIATIONS, { discard: true })
      const after = yield* settledMemory
      // The round that warms up sets the level.
      const grown = after - (before ?? after)
      before = after
      assert(grown < ASSOCIATIONS * BYTES_FOR_EACH, `${ASSOCIATIONS} associations left ${grown} bytes behind`)
      return ASSOCIATIONS
    })
  })

export default [
  {
    name: "dtls-batched",
    unit: "datagrams",
    contenders: { "effect-gio": batched, "node:dgram, in clear": udp[0]!.contenders["node:dgram"] }
  },
  { name: "dtls-associations", unit: "associations", rounds: 1, contenders: { "effect-gio": associations } }
] satisfies Array<Benchmark>
