/** Looks up both families at once and races the connection attempts, as RFC 8305 describes. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Host from "effect/net/Host"
import type * as NetAddress from "effect/net/NetAddress"
import * as Option from "effect/Option"
import * as Queue from "effect/Queue"
import * as Result from "effect/Result"
import * as Scope from "effect/Scope"
import type { Resolver, ResolverError } from "../../Resolver.ts"
import type { SocketConnection } from "../connection/types.ts"
import { format, resolve } from "../address.ts"
import type { DialOptions } from "../connection/driver.ts"
import { dial } from "../drivers.ts"
import { makeContest } from "./contest.ts"
import type { Journal } from "./journal.ts"

/** Section 3: how long IPv4 addresses wait for the IPv6 ones. */
const RESOLUTION_DELAY = "50 millis"
/** Section 5: how long an attempt has to itself. */
const ATTEMPT_DELAY = "250 millis"

export interface RaceOptions extends DialOptions {
  readonly family?: NetAddress.IpFamily | undefined
}

type News =
  | {
      readonly _tag: "Answered"
      readonly lane: number
      readonly result: Result.Result<ReadonlyArray<NetAddress.InetAddress>, IOError | ResolverError>
    }
  | { readonly _tag: "Dialled"; readonly scope: Scope.Closeable; readonly connection: Option.Option<SocketConnection> }
  | { readonly _tag: "Elapsed"; readonly started: number }

/**
 * An earlier attempt keeps running when the next starts. The first to connect wins, and the rest are closed. If none
 * does, the journal says why.
 */
export const race: (
  hostPort: Host.HostPort,
  options: RaceOptions,
  journal: Journal
) => Effect.Effect<SocketConnection | undefined, never, Scope.Scope | Resolver> = Effect.fnUntraced(
  function* (hostPort, options, whole) {
    const journal = whole.branch()
    const host = Host.formatHost(hostPort.host)
    const families =
      options.family === undefined && Host.isDomainName(hostPort.host) ? (["IPv6", "IPv4"] as const) : [options.family]
    const lanes = families.map((): Array<NetAddress.InetAddress> => [])
    const { news, tell, enter, keep, hold } = yield* makeContest<News>()
    let [answered, started, failed, turn] = [0, 0, 0, 0]
    let isResolved = false
    let mayStart = false
    let notFound: ResolverError | undefined

    const lookUp = (family: NetAddress.IpFamily | undefined, lane: number) => {
      // That a name has addresses of only one family is no failure.
      const lookup = Effect.catchIf(
        resolve(hostPort, "connect to", { family }),
        (error): error is ResolverError => error._tag === "ResolverError" && error.reason._tag === "NotFound",
        (error) => Effect.sync(() => ((notFound = error), []))
      )
      return tell(
        Effect.map(Effect.result(journal.track(host, "resolve", lookup)), (result) => ({
          _tag: "Answered",
          lane,
          result
        }))
      )
    }
    const allow = (delay: typeof RESOLUTION_DELAY | typeof ATTEMPT_DELAY) =>
      tell(Effect.as(Effect.sleep(delay), { _tag: "Elapsed", started }))
    /** Section 4: the families take turns. */
    const nextAddress = (): NetAddress.InetAddress | undefined => {
      const lane = lanes[turn]!.length > 0 ? turn : (turn + 1) % lanes.length
      if (lanes[lane]!.length > 0) turn = (lane + 1) % lanes.length
      return lanes[lane]!.shift()
    }

    const run = Effect.gen(function* () {
      yield* journal.emit({ _tag: "Resolving", host })
      yield* Effect.forEach(families, lookUp)
      while (answered < lanes.length || failed < started || lanes.some((lane) => lane.length > 0)) {
        const address = mayStart && Queue.sizeUnsafe(news) === 0 ? nextAddress() : undefined
        if (address !== undefined) {
          yield* journal.emit({ _tag: "Connecting", address })
          const scope = enter()
          started++
          mayStart = false
          const attempt = journal.track(format(address), "connect", Scope.provide(dial(address, options), scope))
          yield* tell(Effect.map(Effect.option(attempt), (connection) => ({ _tag: "Dialled", scope, connection })))
          yield* allow(ATTEMPT_DELAY)
        }
        const item = yield* yield* Queue.take(news)
        if (item._tag === "Elapsed") mayStart ||= item.started === started
        else if (item._tag === "Answered") {
          answered++
          lanes[item.lane] = [...Result.getOrElse(item.result, () => [])]
          if (!isResolved && lanes[item.lane]!.length > 0) {
            isResolved = true
            yield* journal.emit({ _tag: "Resolved", host })
          }
          if (item.lane === 0) mayStart ||= started === 0
          else if (answered < lanes.length) yield* allow(RESOLUTION_DELAY)
        } else if (Option.isNone(item.connection)) {
          failed++
          mayStart = true
        } else {
          keep(item.scope)
          return item.connection.value
        }
      }
      if (journal.failures === 0) journal.attempts.push({ address: host, stage: "resolve", cause: notFound })
      return undefined
    })
    const winner = yield* hold(run)
    journal.forgetLosers()
    if (winner !== undefined) yield* journal.emit({ _tag: "Connected", address: winner.remoteAddress })
    return winner
  }
)
