/**
 * Kitchen timers in one process: `node examples/timer/main.ts 180 Tea` sets one, and no arguments lists them. Each rings
 * as a notification that can be snoozed, and the process ends after the last.
 */
import { Application, Icon, Notification } from "@effect-gio/desktop"
import { NodeRuntime } from "@effect/platform-node"
import { Clock, Duration, Effect, FiberSet, Option, Stream } from "effect"

const SNOOZE_SECONDS = 60

const timers = new Set<{ readonly label: string; due: number }>()

const isSnoozed = Effect.fnUntraced(function* (title: string) {
  const { events } = yield* Notification.show({
    title,
    icon: Icon.themed("alarm-symbolic"),
    buttons: { snooze: "Snooze" },
    timeout: Duration.infinity
  })
  return Option.exists(yield* Stream.runHead(events), ({ _tag }) => _tag === "Pressed")
}, Effect.scoped)

const countDown = Effect.fnUntraced(function* (label: string, seconds: number) {
  yield* Application.hold
  const timer = { label, due: 0 }
  yield* Effect.addFinalizer(() => Effect.sync(() => timers.delete(timer)))
  timers.add(timer)
  do {
    timer.due = (yield* Clock.currentTimeMillis) + seconds * 1000
    yield* Effect.sleep(Duration.seconds(seconds))
    seconds = SNOOZE_SECONDS
  } while (yield* isSnoozed(label))
}, Effect.scoped)

const program = Effect.gen(function* () {
  const running = yield* FiberSet.make()
  process.exitCode = yield* Application.run("org.example.Timer", {
    idleTimeout: 0,
    commandLine: Effect.fnUntraced(function* ({ args: [seconds, ...words], print, printError }) {
      if (seconds === undefined) {
        const now = yield* Clock.currentTimeMillis
        for (const { label, due } of timers) yield* print(`${label}: ${Math.max(0, Math.ceil((due - now) / 1000))} s\n`)
        return 0
      }
      if (!/^\d+$/.test(seconds)) return yield* Effect.as(printError(`"${seconds}" is not a number of seconds\n`), 2)
      const timer = Effect.tapError(countDown(words.join(" ") || "Time is up", Number(seconds)), Effect.logError)
      yield* FiberSet.run(running, timer)
      return 0
    }),
    actions: { cancel: { activate: FiberSet.clear(running) } }
  })
})

NodeRuntime.runMain(Effect.scoped(program))
