/**
 * One instance of a program for an id. The first to start serves, and a later one hands over to it and returns. The
 * other instance can be a GIO program, `gapplication` or a desktop's launcher.
 *
 * It uses the `DBusConnection` that is provided, or else connects to the session bus, and gives that to its handlers.
 */
import * as IOError from "@effect-gio/core/IOError"
import { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { EffectsOf, EffectsOfTable, KnownKeys, Table, WellSpelt } from "./internal/actions/types.ts"
import { tryFirst } from "./internal/application/first.ts"
import { handOver, wasTurnedAway } from "./internal/application/later.ts"
import { folderIn, ownIntent, ownPlatformData } from "./internal/application/process.ts"
import { Application, type CommandLine, type Handlers, type Settings } from "./internal/application/types.ts"
import { isBusName } from "./internal/apps/activation.ts"
import { asIOError } from "./internal/bus.ts"
import { quote } from "./internal/malformed.ts"
import { isUnowned, sessionFor } from "./internal/session.ts"

export { Application }
export type { CommandLine }

export interface Options extends Handlers, Settings {}

/**
 * Lets go of the id, gives the handlers that are running `drain` to end, and makes `run` return. It does not wait. The
 * next first instance can start while the last handlers end.
 */
export const quit: Effect.Effect<void, never, Application> = Application.use((application) => application.quit)

/** Keeps the instance from being idle until the scope closes, as a running handler does. */
export const hold: Effect.Effect<void, never, Application | Scope.Scope> = Application.use((own) => own.hold)

const HAND_OVER_ATTEMPTS = 50

const start = Effect.fnUntraced(function* (id: string, options: Options) {
  if (!isBusName(id)) {
    const description = "an id is a bus name such as org.example.App"
    return yield* IOError.make("InvalidArgument", { operation: "run", target: quote(id), description })
  }
  yield* IOError.checkOptions("run", id, { durations: { idleTimeout: options.idleTimeout, drain: options.drain } })
  const platformData = yield* ownPlatformData
  const intent = yield* ownIntent(id, options, folderIn(platformData))
  const onBus = Effect.provideService(DBusConnection, yield* sessionFor("run", id))
  for (let attempt = 1; ; attempt++) {
    const first = yield* onBus(tryFirst(id, options, intent, platformData))
    if (typeof first === "number") return first
    if (intent._tag === "Service") return yield* first
    const later = yield* Effect.result(onBus(handOver(id, intent, platformData)))
    if (later._tag === "Success") return later.success
    if (attempt === HAND_OVER_ATTEMPTS && isUnowned(later.failure)) return yield* first
    if (attempt === HAND_OVER_ATTEMPTS || !wasTurnedAway(later.failure)) {
      return yield* asIOError("hand over to", id)(later.failure)
    }
    if (attempt > 1) yield* Effect.sleep("20 millis")
  }
}, Effect.scoped)

type ActionsOf<O> = O extends { readonly actions: infer A } ? A : {}

/**
 * Gives this process's exit status. The first instance handles its own start and then serves until `quit`, until
 * `idleTimeout` or until it is interrupted; it fails if `startup` or its own start does. Started with
 * `--gapplication-service` it only serves, and fails with `Exists` if it is not the first.
 *
 * Handlers run at the same time, each in a scope of its own. A later instance gets the failure of its handler as an
 * `IOError`. It waits for a `commandLine` to end, and for any other handler at most a second, which then runs on. If the
 * bus is lost, `run` fails with `Closed`.
 */
export const run = <O extends Options, const Parameters = {}, const States = {}>(
  id: string,
  options: O & { readonly actions?: Table<Parameters, States> & WellSpelt<ActionsOf<O>> } & KnownKeys<
      O,
      keyof Options | "actions"
    >
): Effect.Effect<
  number,
  IOError.IOError | Effect.Error<EffectsOf<O>>,
  Exclude<Effect.Services<EffectsOf<O> | EffectsOfTable<ActionsOf<O>>>, Application | DBusConnection | Scope.Scope>
> =>
  // The handlers' types were erased on the way in.
  start(id, options) as Effect.Effect<number, IOError.IOError>
