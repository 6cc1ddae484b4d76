/** Chooses proxies by a PAC script, which it keeps fresh, and answers the script's lookups. */
import * as IOError from "@effect-gio/core/IOError"
import * as ThreadPool from "@effect-gio/core/ThreadPool"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import { lookupByName, Resolver } from "../../Resolver.ts"
import { isLoopback } from "../proxy/environment.ts"
import type { Backend, Destination } from "../proxy/routeTypes.ts"
import { proxiesIn } from "./result.ts"
import { type Call, runScript } from "./sandbox.ts"
import { load, locate, nameOf } from "./source.ts"

const MOST_LOOKUPS = 32
const LOOKUP_TIMEOUT = "5 seconds"
/** For what the engine does not interrupt by itself. Its thread is ended. */
const HARD_LIMIT_SECONDS = 15

const usualPorts: Readonly<Record<string, number>> = { http: 80, https: 443, ftp: 21 }

/** A script knows only the schemes of a browser, and is shown no path. */
const argumentsFor = ({ scheme = "none", host, port }: Destination): Call["args"] => {
  const known = scheme.replace(/^ws/, "http")
  const place = host.includes(":") ? `[${host}]` : host
  return [`${known}://${place}${usualPorts[known] === port ? "" : `:${port}`}/`, host]
}

export const makeBackend = Effect.fnUntraced(function* (
  source: string | URL,
  refresh: Duration.Input
): Effect.fn.Return<Backend, IOError.IOError, Resolver | Scope.Scope> {
  const url = yield* locate(source)
  const [operation, target] = ["run the PAC script", nameOf(url)]
  yield* IOError.checkOptions(operation, target, { durations: { refresh } })
  const fail = (reason: IOError.ReasonTag, description: string, cause?: unknown): IOError.IOError =>
    IOError.make(reason, { operation, target, description, cause })
  const withResolver = Effect.provideService(Resolver, yield* Resolver)
  const pool = Context.get(yield* Layer.build(ThreadPool.layerWith({ size: 1 })), ThreadPool.ThreadPool)
  const turn = Semaphore.makeUnsafe(1)

  const runOnce = (call: Call) =>
    pool.run(runScript, call, { onInterrupt: "terminate" }).pipe(
      Effect.mapError(({ description, cause }) =>
        fail(description.startsWith("it needs the package") ? "NotSupported" : "InvalidData", description, cause)
      ),
      Effect.timeoutOrElse({
        duration: HARD_LIMIT_SECONDS * 1000,
        orElse: () => fail("TimedOut", `it ran for more than ${HARD_LIMIT_SECONDS}s`)
      }),
      turn.withPermits(1)
    )
  const addressOf = (name: string): Effect.Effect<string | null> =>
    lookupByName(name, { family: "IPv4" }).pipe(
      Effect.timeout(LOOKUP_TIMEOUT),
      Effect.match({ onSuccess: ([first]) => NetAddress.formatIp(first!), onFailure: () => null }),
      withResolver
    )
  const run = Effect.fnUntraced(function* (call: Omit<Call, "addresses">) {
    for (const addresses = new Map<string, string | null>(); ;) {
      const verdict = yield* runOnce({ ...call, addresses })
      if ("result" in verdict) return verdict.result
      if (addresses.size === MOST_LOOKUPS) return yield* fail("LimitExceeded", `it looks up over ${MOST_LOOKUPS} names`)
      addresses.set(verdict.needs, yield* addressOf(verdict.needs))
    }
  })

  let script: string
  const renew = Effect.gen(function* () {
    const text = yield* withResolver(load(url))
    if (text !== script) yield* run({ script: text })
    script = text
  })
  yield* renew
  yield* renew.pipe(
    Effect.catch(({ message }) => Effect.logWarning(`${message}. The script that was loaded before stays in use.`)),
    Effect.delay(refresh),
    Effect.forever,
    Effect.forkScoped
  )
  return {
    lookup: (destination) =>
      isLoopback(destination)
        ? Effect.succeed([])
        : Effect.flatMap(
            Effect.suspend(() => run({ script, args: argumentsFor(destination)! })),
            (result) =>
              Effect.mapError(Effect.fromResult(proxiesIn(result)), (description) => fail("InvalidData", description))
          )
  }
})
