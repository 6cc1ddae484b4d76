/**
 * `pnpm soak:sockets [--rounds N] [--seconds N] [--connections N]`, on loopback only. Each round has a crowd of connections,
 * closes and interruptions that race reads and writes, a shortage of descriptors, and a worker that is killed.
 */
import { Native } from "../../../packages/core/src/index.ts"
import { Cause, Effect, Exit, Logger } from "effect"
import assert from "node:assert/strict"
import { randomInt } from "node:crypto"
import { once } from "node:events"
import { closeSync, fstatSync, openSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { parseArgs } from "node:util"
import { Worker } from "node:worker_threads"
import { SocketClient } from "../../../packages/net/src/index.ts"
import { descriptorCount, start, temporaryFolder } from "../../support/process.ts"
import { echoOver, type Exchange, makeExchanges, ownBytes } from "./exchanges.ts"

const option = (value: string) => ({ type: "string", default: value }) as const
const { values } = parseArgs({ options: { rounds: option("12"), seconds: option("4"), connections: option("10000") } })
const [rounds, seconds, connections] = [Number(values.rounds), Number(values.seconds), Number(values.connections)]

const ECHO = `
const server = require("net").createServer((socket) => socket.on("error", () => {}).pipe(socket))
server.listen(0, "127.0.0.1", 4096, () => console.log("port " + server.address().port))`

const MOST_GROWTH_BYTES = 2e6
const collect = globalThis.gc!
const whole: Record<string, number> = {}

const { koffi, process: libc } = await Effect.runPromise(Native.required("soak", "the sockets"))
const mallinfo = libc.func("mallinfo2", koffi.struct({ counts: koffi.array("size_t", 10) }), [])
const [getrlimit, setrlimit] = ["get", "set"].map((verb) => libc.func(`int ${verb}rlimit(int resource, void *limits)`))
const RLIMIT_NOFILE = 7

const limitDescriptors = (count: number): Effect.Effect<void> =>
  Effect.sync(() => {
    const limits = new BigUint64Array(2)
    getrlimit!(RLIMIT_NOFILE, limits)
    assert.equal(setrlimit!(RLIMIT_NOFILE, limits.fill(BigInt(count), 0, 1)), 0, `ulimit -Hn must be ${count} or more`)
  })

/** Files that take each descriptor's number as soon as it is free, so that a late write or close lands on one. */
const watchForStrays = Effect.fnUntraced(function* (path: string) {
  const held: Array<number> = []
  const release = (): void => {
    for (const fd of held.splice(0)) {
      assert(fstatSync(fd).isFile() && fstatSync(fd).size === 0, "a descriptor was used after it was closed")
      closeSync(fd)
    }
  }
  yield* Effect.addFinalizer(() => Effect.sync(release))
  return yield* Effect.try(() => (held.length === 16 ? release() : void held.push(openSync(path, "r+")))).pipe(
    Effect.catch(({ cause }) =>
      (cause as NodeJS.ErrnoException).code === "EMFILE" ? Effect.sync(release) : Effect.die(cause)
    ),
    Effect.andThen(Effect.yieldNow),
    Effect.forever
  )
}, Effect.scoped)

/** A scope that cannot flush dies with an `IOError`, as it should. Any other defect is a finding. */
const tolerate = (exit: Exit.Exit<void, unknown>): Effect.Effect<void> => {
  const defects = Exit.isFailure(exit) ? exit.cause.reasons.filter(Cause.isDieReason) : []
  const finding = defects.find(({ defect }) => (defect as { _tag?: unknown })._tag !== "IOError")
  return finding === undefined ? Effect.void : Effect.die(finding.defect)
}

const race = (all: Readonly<Record<string, Exchange>>, path: string): Effect.Effect<unknown> => {
  const lanes = Object.entries(all).map(([name, exchange]) =>
    Effect.suspend(() => {
      const counted = Effect.map(Effect.scoped(exchange), () => void (whole[name] = (whole[name] ?? 0) + 1))
      return Effect.asVoid(Effect.timeoutOption(counted, randomInt(2) === 0 ? randomInt(20) : 1000 * seconds))
    }).pipe(Effect.exit, Effect.flatMap(tolerate), Effect.andThen(Effect.yieldNow), Effect.forever)
  )
  const collecting = Effect.forever(
    Effect.delay(
      Effect.sync(() => collect()),
      250 * seconds
    )
  )
  return Effect.timeoutOption(
    Effect.all([...lanes, ...lanes, ...lanes, collecting, watchForStrays(path)], { concurrency: "unbounded" }),
    500 * seconds
  )
}

const killWorker = Effect.promise(async () => {
  const worker = new Worker(join(import.meta.dirname, "victim.ts"))
  await once(worker, "message")
  await new Promise((resolve, reject) => (worker.on("error", reject), setTimeout(resolve, 50 + randomInt(200))))
  await worker.terminate()
})

const program = Effect.gen(function* () {
  const [path, plenty] = [join(yield* temporaryFolder, "canary"), limitDescriptors(Math.ceil(1.5 * connections) + 500)]
  writeFileSync(path, "")
  yield* plenty
  const { all, connect, open } = yield* makeExchanges
  // Half of the crowd goes to a server on node:net, in another process.
  const [, port] = yield* (yield* start(process.execPath, ["-e", ECHO])).waitFor(/port (\d+)\n/)
  const connectOutside = SocketClient.connect(`127.0.0.1:${port}`)
  const crowd = Effect.gen(function* () {
    const ways = Array.from({ length: connections }, (_, index) => (index % 2 === 0 ? connect : connectOutside))
    const streams = yield* Effect.all(ways, { concurrency: 500 })
    yield* Effect.forEach(streams, (stream) => echoOver(stream, ownBytes(100), false), { concurrency: "unbounded" })
  }).pipe(Effect.scoped)
  /** Once the servers have let go: the descriptors, and the bytes that malloc has handed out. */
  const measure = Effect.fnUntraced(function* (goal: number) {
    for (let tries = 0; tries < 600 && ((yield* open) > 0 || descriptorCount() > goal); tries++) yield* Effect.sleep(50)
    for (let pass = 0; pass < 3; pass++)
      yield* Effect.delay(
        Effect.sync(() => collect()),
        20
      )
    const { counts } = mallinfo()
    return { descriptors: descriptorCount(), nativeBytes: Number(counts[7]) + Number(counts[4]) }
  })
  // The first worker has Node open a descriptor that it keeps.
  yield* killWorker
  const sizes: Array<number> = []
  let leftByWorkers = 0
  for (let round = 0; round < rounds; round++) {
    const before = descriptorCount()
    yield* Effect.all([crowd, race(all, path), limitDescriptors(before + 12), race(all, path), plenty])
    const { descriptors, nativeBytes } = yield* measure(before)
    assert.equal(descriptors, before, "descriptors were left open")
    sizes.push(nativeBytes)
    yield* killWorker
    // A worker can be killed between the system call that makes a descriptor, or a pair, and its next step.
    assert(descriptorCount() <= before + 2, "a worker left its descriptors open")
    leftByWorkers += descriptorCount() - before
  }
  assert.deepEqual(Object.keys(whole).sort(), Object.keys(all).sort(), "a kind of exchange never succeeded")
  console.log({ whole, leftByWorkers, nativeKilobytes: sizes.map((size) => Math.round(size / 1000)) })
  // Caches fill during the first half.
  assert(sizes.at(-1)! - sizes[(rounds - 1) >> 1]! < MOST_GROWTH_BYTES, "native memory grew")
})

await Effect.runPromise(Effect.provide(Effect.scoped(program), Logger.layer([])))
