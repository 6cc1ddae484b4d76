/** Return-on-cancel: `node returnOnCancel.ts PATH ROUNDS [MILLISECONDS]` saves a derived key, unless time runs out. */
import { Task, ThreadPool } from "@effect-gio/core"
import { NodeRuntime } from "@effect/platform-node"
import { Console, Effect } from "effect"
import { saveKey } from "./jobs.ts"

const [path = "example.key", rounds = "600000", patience = "20000"] = process.argv.slice(2)

Task.runInThread(saveKey, { phrase: "an example", rounds: Number(rounds), path }, { onInterrupt: "return" }).pipe(
  Effect.as("saved"),
  Effect.timeoutOrElse({ duration: Number(patience), orElse: () => Effect.succeed("gave up") }),
  Effect.flatMap(Console.log),
  Effect.provide(ThreadPool.layer),
  NodeRuntime.runMain
)
