/** The machine's own resolver. */
import * as Native from "@effect-gio/core/Native"
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import { readFileSync } from "node:fs"
import { makeQuery } from "../dns/backend.ts"
import { machineServers } from "../dns/configuration.ts"
import type { ResolverError } from "../error.ts"
import { LOOPBACK, withLocalhost } from "../localhost.ts"
import { makeShare } from "../share.ts"
import type { Backend } from "../types.ts"
import type { Addresses } from "./background.ts"
import { getaddrinfo, getnameinfo } from "./lanes.ts"

/** Whether the system finds `localhost` in the hosts file before it would ask a name server. */
const knowsLocalhost = (): boolean => {
  try {
    const isListed = /^[ \t]*(?:127\.[\d.]+|::1)[ \t](?:[^#\n]*[ \t])?localhost(?![^\s#])/im
    return (
      /^hosts:[ \t]*files[ \t]*(?:$|[^[\s])/m.test(readFileSync("/etc/nsswitch.conf", "latin1")) &&
      isListed.test(readFileSync("/etc/hosts", "latin1"))
    )
  } catch {
    return false
  }
}

export const makeSystemBackend: Effect.Effect<Backend, never, Scope.Scope> = Effect.gen(function* () {
  const shareAddresses = makeShare<Addresses>()
  const shareNames = makeShare<ReadonlyArray<Host.DomainName>>()
  // Asked for one family, the system would go on to DNS for a name that the hosts file has in the other.
  const bothFamilies = (name: string): Effect.Effect<Addresses, ResolverError> =>
    Effect.flatMap(Native.optional, (native) =>
      Effect.map(
        shareAddresses(name, name, () => getaddrinfo(name, native)),
        Arr.dedupe
      )
    )
  const asksSystem = yield* Effect.cached(Effect.sync(knowsLocalhost))
  // Its order says which family a server that listens on the name should take.
  const loopback = Effect.flatMap(asksSystem, (asks) =>
    asks ? Effect.orElseSucceed(bothFamilies("localhost"), () => []) : Effect.succeed([NetAddress.ipv4Loopback])
  ).pipe(
    Effect.map((found: Addresses) => {
      const own = found.filter((address) => NetAddress.isLoopback(address))
      return [...own, ...LOOPBACK.filter(({ _tag }) => !own.some((address) => address._tag === _tag))]
    })
  )
  const lookupByAddress: Backend["lookupByAddress"] = (address) => {
    const text = NetAddress.formatIp(address)
    return shareNames(text, text, () => ({
      answer: getnameinfo(text).then(({ hostname }) =>
        Result.match(Host.domainNameFromString(hostname), { onSuccess: (name) => [name], onFailure: () => [] })
      )
    }))
  }
  const lookupRecords = yield* makeQuery(machineServers(), {})
  return withLocalhost({ lookupByName: bothFamilies, lookupByAddress, lookupRecords }, loopback)
})
