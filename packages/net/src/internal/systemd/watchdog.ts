/** The pings that sd_watchdog_enabled(3) asks for. */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { notify } from "./notify.ts"

/** The first ping is sent before this returns, so that a service that cannot send any fails as it starts. */
export const keepAlive: Effect.Effect<void, IOError.IOError, Scope.Scope> = Effect.gen(function* () {
  const [period, pid] = [yield* Environment.variable("WATCHDOG_USEC"), yield* Environment.variable("WATCHDOG_PID")]
  if (period === "" || (pid !== "" && pid !== String(process.pid))) return
  if (!/^0*[1-9]\d*$/.test(period)) {
    const description = `WATCHDOG_USEC is ${JSON.stringify(period)}, which is not a count of microseconds`
    return yield* IOError.make("InvalidData", { operation: "start", target: "the watchdog", description })
  }
  const ping = notify(["WATCHDOG=1"])
  yield* ping
  yield* Effect.catch(ping, (error) => Effect.logWarning(error.message)).pipe(
    Effect.delay(Duration.millis(Number(period) / 2000)),
    Effect.forever,
    Effect.forkScoped({ startImmediately: true })
  )
})
