import { interruptionSweep } from "@effect-gio/core/testing"
import { GioHttpClient } from "@effect-gio/http"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { HttpClient } from "effect/http"
import { get, rest, send, serve } from "./support/app.ts"

it.live("a server that starts, answers and ends", () => {
  const program = Effect.gen(function* () {
    const port = yield* serve({ gracefulShutdownTimeout: "20 millis" })
    expect(yield* rest(yield* send(port, get("/chunks", "Connection: close\r\n")))).toContain("two")
  })
  return Effect.map(interruptionSweep(program), ({ steps }) => expect(steps).toBeGreaterThan(1))
})

it.live("a client's request", () =>
  Effect.gen(function* () {
    const port = yield* serve()
    const program = Effect.flatMap(HttpClient.get(`http://127.0.0.1:${port}/chunks`), ({ text }) => text)
    const { steps } = yield* interruptionSweep(Effect.provide(program, GioHttpClient.layer()))
    expect(steps).toBeGreaterThan(1)
  })
)
