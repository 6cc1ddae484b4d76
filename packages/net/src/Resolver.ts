/** Turns host names into addresses. Provide `layerSystem` in a program and `layerStatic` in its tests. */
import * as Context from "effect/Context"
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import { makeSystemLookup } from "./internal/systemLookup.ts"

export type Reason =
  /** The name does not exist, or has no record of the kind asked for. */
  | { readonly _tag: "NotFound" }
  /** The answer is unknown for now; asking again may work. */
  | { readonly _tag: "TemporaryFailure" }
  | { readonly _tag: "TimedOut" }
  | { readonly _tag: "InvalidName" }
  | { readonly _tag: "Failed" }

export class ResolverError extends Data.TaggedError("ResolverError")<{
  readonly reason: Reason
  /** The name that was looked up. */
  readonly query: string
  readonly description: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `Could not resolve ${JSON.stringify(this.query)}: ${this.description}`
  }
}

export interface LookupOptions {
  readonly family?: NetAddress.IpFamily | undefined
}

/** What a backend implements. It is given valid names only, in lower-case ASCII. */
export interface Backend {
  readonly lookupByName: (
    name: Host.DomainName,
    options: LookupOptions
  ) => Effect.Effect<ReadonlyArray<NetAddress.IpAddress>, ResolverError>
}

export class Resolver extends Context.Service<Resolver, Backend>()("@effect-gio/net/Resolver") {}

const failure = (reason: Reason, query: string, description: string): ResolverError =>
  new ResolverError({ reason, query, description })

/**
 * The addresses of a host, at least one, best first. An IP address resolves to itself. Interruption returns at once.
 */
export const lookupByName: (
  name: string,
  options?: LookupOptions
) => Effect.Effect<ReadonlyArray<NetAddress.IpAddress>, ResolverError, Resolver> = Effect.fn("Resolver.lookupByName")(
  function* (name, options = {}) {
    yield* Effect.annotateCurrentSpan("dns.question.name", name)
    const host = Host.hostFromString(name)
    if (Result.isFailure(host)) return yield* failure({ _tag: "InvalidName" }, name, host.failure.message)
    let found: ReadonlyArray<NetAddress.IpAddress>
    if (NetAddress.isIpAddress(host.success)) found = [host.success]
    else if (Host.isDomainName(host.success)) found = yield* (yield* Resolver).lookupByName(host.success, options)
    else return yield* failure({ _tag: "InvalidName" }, name, "an address with a zone is not a host name")
    const { family } = options
    const wanted = found.filter((address) => family === undefined || NetAddress.familyOf(address) === family)
    if (wanted.length === 0) return yield* failure({ _tag: "NotFound" }, name, `it has no ${family ?? "IP"} address`)
    return wanted
  }
)

/**
 * The machine's resolver, with its hosts file and search domains. The system call cannot be cancelled, so identical
 * lookups share one, and an interrupted lookup's answer is dropped.
 */
export const layerSystem: Layer.Layer<Resolver> = Layer.sync(Resolver, () => ({
  lookupByName: makeSystemLookup((reason, query, description, cause) => {
    return new ResolverError({ reason, query, description, cause })
  })
}))

/** Answers from a table, and `NotFound` for any other name. A bad entry fails the lookups of its name. */
export const layerStatic = (hosts: Readonly<Record<string, ReadonlyArray<string>>>): Layer.Layer<Resolver> =>
  Layer.sync(Resolver, () => {
    const key = (name: string): string =>
      Result.match(Host.domainNameFromString(name), { onSuccess: Host.toRelative, onFailure: () => name })
    const table = new Map(Object.entries(hosts).map(([name, addresses]) => [key(name), addresses]))
    return {
      lookupByName(name) {
        const addresses = table.get(key(name))
        if (addresses === undefined) return failure({ _tag: "NotFound" }, name, "it is not in the static table")
        return Effect.forEach(addresses, (text) =>
          Effect.mapError(Effect.fromResult(NetAddress.ipFromString(text)), () =>
            failure({ _tag: "Failed" }, name, `the static table lists "${text}", which is not an IP address`)
          )
        )
      }
    }
  })
