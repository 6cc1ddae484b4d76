/** A task in a thread: `node inThread.ts BELOW [MILLISECONDS]` counts primes, and gives up after that long. */
import { Task, ThreadPool } from "@effect-gio/core"
import { NodeRuntime } from "@effect/platform-node"
import { Console, Effect } from "effect"
import { countPrimes } from "./jobs.ts"

const [below = 1_000_000, patience = 20_000] = process.argv.slice(2).map(Number)

Task.runInThread(countPrimes, below).pipe(
  Effect.map((count) => `${count} primes`),
  Effect.catchTag("TooSmall", (error) => Effect.succeed(error.message)),
  Effect.timeoutOrElse({ duration: patience, orElse: () => Effect.succeed("gave up, and the job has stopped") }),
  Effect.flatMap(Console.log),
  Effect.provide(ThreadPool.layer),
  NodeRuntime.runMain
)
