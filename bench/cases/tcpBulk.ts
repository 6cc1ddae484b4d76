/** Bulk data on loopback. Another process is the source and the sink, so only reading and relaying are measured. */
import { IOStream } from "@effect-gio/core"
import { SocketClient } from "@effect-gio/net"
import { Effect, Option } from "effect"
import assert from "node:assert/strict"
import { once } from "node:events"
import { connect } from "node:net"
import { pipeline } from "node:stream/promises"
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
const sink = createServer({ allowHalfOpen: true }, (socket) => {
  let count = 0
  socket.on("data", (data) => (count += data.length)).on("end", () => socket.end(String(count)))
})
source.listen(0, "127.0.0.1", () =>
  sink.listen(0, "127.0.0.1", () => console.log(source.address().port, sink.address().port, "ready"))
)`

const fixture = Effect.gen(function* () {
  return (yield* (yield* start(process.execPath, ["-e", PEER])).waitFor(/(\d+ \d+) ready/))[1]!
})

const contender =
  (round: (source: number, sink: number) => Effect.Effect<number, unknown>): Contender =>
  (ports) => {
    const [source, sink] = ports.split(" ").map(Number)
    return Effect.succeed(
      Effect.map(
        Effect.suspend(() => round(source!, sink!)),
        (count) => (assert.equal(count, BYTES), MEGABYTES)
      )
    )
  }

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

const ourSplice = Effect.fnUntraced(function* (source: number, sink: number) {
  return (yield* IOStream.splice(yield* ourSocket(source), yield* ourSocket(sink))).forward
}, Effect.scoped)

const nodeSplice = (source: number, sink: number) =>
  Effect.promise(async () => {
    const [from, to] = [nodeSocket(source), nodeSocket(sink)]
    await Promise.all([pipeline(from, to), pipeline(to, from)])
    return to.bytesWritten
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
  },
  {
    name: "tcp-splice",
    unit: "MB",
    fixture,
    contenders: { "effect-gio": contender(ourSplice), "stream.pipeline": contender(nodeSplice) }
  }
] satisfies Array<Benchmark>
