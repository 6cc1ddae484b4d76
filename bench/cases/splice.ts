/** A file of 1 GB into a sink that pauses after each megabyte. What matters is the memory, which ours checks. */
import { FileDescriptor, OutputStream, Seekable } from "@effect-gio/core"
import { Effect } from "effect"
import assert from "node:assert/strict"
import { createReadStream, openSync, truncateSync, writeFileSync } from "node:fs"
import { Writable } from "node:stream"
import { pipeline } from "node:stream/promises"
import { temporaryFolder } from "../../test/support/process.ts"
import type { Benchmark, Contender } from "../benchmark.ts"

const MEGABYTE = 2 ** 20
const SIZE = 1024 * MEGABYTE
const MOST_GROWTH = 64e6

const sparseFile = Effect.map(temporaryFolder, (folder) => {
  writeFileSync(`${folder}/zeros`, "")
  truncateSync(`${folder}/zeros`, SIZE)
  return `${folder}/zeros`
})

const makeMeter = () => {
  let total = 0
  return {
    mustPause: (bytes: Uint8Array) => Math.floor(total / MEGABYTE) < Math.floor((total += bytes.length) / MEGABYTE),
    megabytes: () => (assert.equal(total, SIZE), total / MEGABYTE)
  }
}

const ours: Contender = (path) =>
  Effect.sync(() => {
    const idle = process.memoryUsage.rss()
    return Effect.gen(function* () {
      const meter = makeMeter()
      const input = yield* Seekable.input(Seekable.file(yield* FileDescriptor.adopt(openSync(path, "r"))))
      const output = yield* OutputStream.make({
        name: "a slow sink",
        write: (bytes) => Effect.as(meter.mustPause(bytes) ? Effect.sleep(1) : Effect.void, bytes.length)
      })
      assert.equal(yield* output.splice(input), SIZE)
      const growth = process.resourceUsage().maxRSS * 1024 - idle
      assert(growth <= MOST_GROWTH, `the process grew by ${growth} bytes`)
      return meter.megabytes()
    }).pipe(Effect.scoped)
  })

const node: Contender = (path) =>
  Effect.succeed(
    Effect.promise(async () => {
      const meter = makeMeter()
      const sink = new Writable({ write: (bytes, _, done) => (meter.mustPause(bytes) ? setTimeout(done, 1) : done()) })
      await pipeline(createReadStream(path), sink)
      return meter.megabytes()
    })
  )

export default [
  {
    name: "splice-slow-sink",
    unit: "MB",
    fixture: sparseFile,
    rounds: 3,
    contenders: { "effect-gio": ours, "stream.pipeline": node }
  }
] satisfies Array<Benchmark>
