/** getaddrinfo(3), which runs on one of libuv's few threads and cannot be cancelled. */
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import { lookup } from "node:dns"
import type { Backend, Reason, ResolverError } from "../Resolver.ts"

type Answer = Effect.Effect<ReadonlyArray<NetAddress.IpAddress>, ResolverError>

const classify = (error: NodeJS.ErrnoException): readonly [Reason, string] => {
  if (error.code === "ENOTFOUND" || error.code === "ENODATA" || error.code === "EAI_ADDRFAMILY") {
    return [{ _tag: "NotFound" }, "no such host"]
  }
  if (error.code === "EAI_AGAIN") return [{ _tag: "TemporaryFailure" }, "the name server did not answer"]
  return [{ _tag: "Failed" }, error.message]
}

export const makeSystemLookup = (
  makeError: (reason: Reason, query: string, description: string, cause: unknown) => ResolverError
): Backend["lookupByName"] => {
  const running = new Map<string, Set<(answer: Answer) => void>>()
  return (name, options) =>
    Effect.callback((resume) => {
      const family = options.family === undefined ? 0 : options.family === "IPv4" ? 4 : 6
      const key = `${family} ${name}`
      const waiters = running.get(key) ?? new Set()
      waiters.add(resume)
      if (!running.has(key)) {
        running.set(key, waiters)
        lookup(name, { all: true, family, verbatim: true }, (error, found) => {
          running.delete(key)
          let answer: Answer
          if (error) {
            const [reason, description] = classify(error)
            answer = Effect.fail(makeError(reason, name, description, error))
          } else {
            const unique = new Set(found.map(({ address }) => address.replace(/%.*/, "")))
            answer = Effect.succeed(Array.from(unique, NetAddress.ipFromStringUnsafe))
          }
          for (const waiter of waiters) waiter(answer)
        })
      }
      return Effect.sync(() => void waiters.delete(resume))
    })
}
