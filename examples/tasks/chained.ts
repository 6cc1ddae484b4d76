/**
 * Chained tasks: each step waits for the one before, and one of them for a shared resource. Priority and interruption
 * reach every step without being passed along. It prints the titles of Markdown files, the last of them urgently.
 */
import { type OutputStream, Priority, UnixStream } from "@effect-gio/core"
import { NodeRuntime } from "@effect/platform-node"
import { Effect, Semaphore } from "effect"
import { titleOf } from "./simple.ts"

const readers = Semaphore.makeUnsafe(4)

const report = Effect.fn("report")(function* (path: string, output: OutputStream.OutputStream) {
  const title = yield* readers.withPermit(titleOf(path))
  yield* output.write(`${title} (priority ${yield* Priority.Priority})\n`)
})

const main = Effect.gen(function* () {
  const paths = process.argv.slice(2)
  const output = yield* UnixStream.stdout
  yield* Effect.forEach(
    paths,
    (path) =>
      Effect.provideService(
        report(path, output),
        Priority.Priority,
        path === paths.at(-1) ? Priority.high : Priority.low
      ),
    { concurrency: "unbounded" }
  )
})

NodeRuntime.runMain(main.pipe(Effect.timeout("10 seconds"), Effect.scoped))
