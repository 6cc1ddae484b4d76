/** Races connection attempts as RFC 8305 describes. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as NetAddress from "effect/net/NetAddress"
import * as Queue from "effect/Queue"
import * as Result from "effect/Result"
import * as Scope from "effect/Scope"
import type { SocketConnection } from "../SocketConnection.ts"
import { dial } from "./socket.ts"

/** Section 5: the Connection Attempt Delay. */
const ATTEMPT_DELAY = "250 millis"

/** Section 4: the families take turns, starting with that of the best address. */
const interleave = (addresses: ReadonlyArray<NetAddress.InetAddress>): Array<NetAddress.InetAddress> => {
  const first = addresses.filter((address) => address._tag === addresses[0]?._tag)
  const other = addresses.filter((address) => address._tag !== addresses[0]?._tag)
  return addresses.flatMap((_, index) => [first[index], other[index]]).filter((address) => address !== undefined)
}

const allFailed = (target: string, errors: ReadonlyArray<IOError.IOError>): IOError.IOError =>
  IOError.make(errors.at(-1)?.reason._tag ?? "Failed", {
    operation: "connect to",
    target,
    description: errors.map((error) => `${error.target}: ${error.description}`).join("; "),
    cause: new AggregateError(errors)
  })

/** An earlier attempt keeps running when the next starts. The first to connect wins, and the rest are closed. */
export const dialAny: (
  target: string,
  addresses: ReadonlyArray<NetAddress.InetAddress>
) => Effect.Effect<SocketConnection, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (target, addresses) {
  if (addresses.length === 1 && NetAddress.formatInet(addresses[0]!) === target) return yield* dial(addresses[0]!)
  const owner = yield* Effect.scope
  const outcomes =
    yield* Queue.unbounded<readonly [Scope.Closeable, Result.Result<SocketConnection, IOError.IOError>]>()
  const losers = new Set<Scope.Closeable>()
  const waiting = interleave(addresses)
  const errors: Array<IOError.IOError> = []

  const race = Effect.gen(function* () {
    while (errors.length < addresses.length) {
      const address = waiting.shift()
      if (address !== undefined) {
        const scope = Scope.forkUnsafe(owner)
        losers.add(scope)
        const attempt = Effect.result(Scope.provide(dial(address), scope))
        yield* Effect.forkScoped(
          Effect.flatMap(attempt, (result) => Queue.offer(outcomes, [scope, result])),
          { startImmediately: true }
        )
      }
      if (waiting.length > 0) yield* Effect.timeoutOption(Queue.peek(outcomes), ATTEMPT_DELAY)
      if (waiting.length > 0 && Queue.sizeUnsafe(outcomes) === 0) continue
      const [scope, result] = yield* Queue.take(outcomes)
      if (Result.isSuccess(result)) {
        losers.delete(scope)
        return result.success
      }
      errors.push(result.failure)
    }
    return yield* allFailed(target, errors)
  })
  const closeLosers = Effect.forEach(losers, (scope) => Scope.close(scope, Exit.interrupt()), { discard: true })
  return yield* Effect.ensuring(Effect.scoped(race), closeLosers)
})
