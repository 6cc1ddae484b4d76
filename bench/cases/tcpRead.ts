/** Bulk data on loopback. Another process is the source, so only reading is measured. */
import { SocketClient } from "@effect-gio/net"
import { Effect, Option } from "effect"
import assert from "node:assert/strict"
import { once } from "node:events"
import { connect } from "node:net"
import { start } from "../../test/support/process.ts"
import type { Benchmark, Contender } from "../benchmark.ts"

const MEGABYTES = 500
const BYTES = MEGABYTES * 1e6

const PEER = `
const { createServer } = require("node:net")
const block = Buffer.alloc(1e6, 7)
const source = createServer({ allowHalfOpen: true }, (socket) => {
  let left = ${MEGABYTES}
  const next = () => (left-- > 0 ? socket.write(block, next) : socket.end())
  socket.on("error", () => {}).resume()
  next()
})
source.listen(0, "127.0.0.1", () => console.log(source.address().port, "ready"))`

const fixture = Effect.gen(function* () {
  return (yield* (yield* start(process.execPath, ["-e", PEER])).waitFor(/(\d+) ready/))[1]!
})

const contender =
  (round: (source: number) => Effect.Effect<number, unknown>): Contender =>
  (port) =>
    Effect.succeed(
      Effect.map(
        Effect.suspend(() => round(Number(port))),
        (count) => (assert.equal(count, BYTES), MEGABYTES)
      )
    )

const ourSocket = (port: number) => SocketClient.connect(`127.0.0.1:${port}`)
const nodeSocket = (port: number) => connect({ host: "127.0.0.1", port, allowHalfOpen: true, noDelay: true })

const ourRead = Effect.fnUntraced(function* (source: number) {
  const read = (yield* ourSocket(source)).input.read()
  let count = 0
  for (let chunk = yield* read; Option.isSome(chunk); chunk = yield* read) count += chunk.value.length
  return count
}, Effect.scoped)

const ourReadInto = Effect.fnUntraced(function* (source: number) {
  const read = (yield* ourSocket(source)).input.readInto(new Uint8Array(256 * 1024))
  let count = 0
  for (let length = yield* read; length > 0; length = yield* read) count += length
  return count
}, Effect.scoped)

const nodeRead = (source: number) =>
  Effect.promise(async () => {
    let count = 0
    const socket = nodeSocket(source).on("data", (data) => (count += data.length))
    await once(socket, "end")
    socket.end()
    return count
  })

export default [
  {
    name: "tcp-read",
    unit: "MB",
    fixture,
    contenders: { "effect-gio": contender(ourRead), "data events": contender(nodeRead) }
  },
  {
    name: "tcp-read-into",
    unit: "MB",
    fixture,
    contenders: { "effect-gio": contender(ourReadInto), "data events": contender(nodeRead) }
  }
] satisfies Array<Benchmark>
