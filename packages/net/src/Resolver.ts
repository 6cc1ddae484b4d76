/**
 * Turns names into addresses and records. Provide `layerSystem` in a program and `layerStatic` in its tests. A name may
 * be international, every answer holds at least one item, and interruption returns at once. With all Layers but
 * `layerStatic`, `localhost` and the names under it are loopback, and no name server is asked about them.
 */
import { traced } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Dns from "effect/net/Dns"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Predicate from "effect/Predicate"
import * as Result from "effect/Result"
import { lookingUp } from "./internal/metrics.ts"
import { makeDnsBackend } from "./internal/resolver/dns/backend.ts"
import { failure, type Reason, ResolverError } from "./internal/resolver/error.ts"
import { orderTargets } from "./internal/resolver/srvOrder.ts"
import { makeSystemBackend } from "./internal/resolver/system/backend.ts"
import { withLocalhost } from "./internal/resolver/localhost.ts"
import { makeTableBackend } from "./internal/resolver/table.ts"
import type { Backend, DnsOptions, LookupOptions, RecordType } from "./internal/resolver/types.ts"

export type { Backend, DnsOptions, LookupOptions, RecordType } from "./internal/resolver/types.ts"

export { type Reason, ResolverError }

export const isResolverError = (value: unknown): value is ResolverError => Predicate.isTagged(value, "ResolverError")

export class Resolver extends Context.Service<Resolver, Backend>()("@effect-gio/net/Resolver") {}

type Lookup<A> = Effect.Effect<ReadonlyArray<A>, ResolverError, Resolver>

const valid = <A>(
  query: string,
  parsed: Result.Result<A, NetAddress.NetAddressError>
): Effect.Effect<A, ResolverError> =>
  Effect.andThen(
    Effect.annotateCurrentSpan("dns.question.name", query),
    Effect.mapError(Effect.fromResult(parsed), ({ message }) => failure("InvalidName", query, message))
  )

const some = <A>(
  found: ReadonlyArray<A>,
  query: string,
  what: string
): Effect.Effect<ReadonlyArray<A>, ResolverError> =>
  found.length > 0 ? Effect.succeed(found) : failure("NotFound", query, `it has no ${what}`)

const findAddresses = (name: string, options: LookupOptions): Lookup<NetAddress.IpAddress> => {
  const parsed = Host.hostFromString(name.trim())
  if (parsed._tag === "Failure") return failure("InvalidName", name, parsed.failure.message)
  const [host, { family }] = [parsed.success, options]
  const wanted = (found: ReadonlyArray<NetAddress.IpAddress>): Lookup<NetAddress.IpAddress> =>
    some(
      found.filter((address) => family === undefined || NetAddress.familyOf(address) === family),
      name,
      `${family ?? "IP"} address`
    )
  if (NetAddress.isIpAddress(host)) return wanted([host])
  if (NetAddress.isScopedIpv6Literal(host))
    return failure("InvalidName", name, "an address with a zone is not a host name")
  return Effect.flatMap(
    Resolver.use((backend) => backend.lookupByName(host, options)),
    wanted
  )
}

/** The addresses of a host, best first. An IP address resolves to itself. */
export const lookupByName = (name: string, options: LookupOptions = {}): Lookup<NetAddress.IpAddress> => {
  const { family } = options
  // Most names lack one of the families, so the span and the metric take that for an answer.
  const answer = Effect.matchEffect(
    Effect.suspend(() => findAddresses(name, options)),
    {
      onSuccess: (found) => Effect.succeed<Lookup<NetAddress.IpAddress>>(Effect.succeed(found)),
      onFailure: (error) =>
        family && error.reason._tag === "NotFound" ? Effect.succeed(Effect.fail(error)) : Effect.fail(error)
    }
  )
  return Effect.flatten(
    traced(lookingUp.time(answer), "Resolver.lookupByName", () => ({
      kind: "client",
      attributes: { "dns.question.name": name, ...(family && { "network.type": family.toLowerCase() }) }
    }))
  )
}

/** The names of an address, without a final dot. Whoever owns the address chooses them, so they prove nothing. */
export const lookupByAddress: (address: NetAddress.IpAddressInput) => Lookup<Host.DomainName> = Effect.fn(
  "Resolver.lookupByAddress"
)(function* (input) {
  const query =
    typeof input === "string"
      ? input
      : NetAddress.isIpAddress(input)
        ? NetAddress.formatIp(input)
        : JSON.stringify(input)
  const address = NetAddress.toCanonical(yield* valid(query, NetAddress.ipFromInput(input)))
  const backend = yield* Resolver
  if (backend.lookupByAddress === undefined)
    return yield* failure("Failed", query, "this resolver has no reverse lookups")
  return yield* some((yield* backend.lookupByAddress(address)).map(Host.toRelative), query, "name")
}, lookingUp.time)

/** The records of one type, in the server's order. */
export const lookupRecords: <Type extends RecordType>(name: string, type: Type) => Lookup<Dns.RecordFor<Type>> =
  Effect.fn("Resolver.lookupRecords")(function* <Type extends RecordType>(name: string, type: Type) {
    const domain = yield* valid(name, Host.domainNameFromString(name.trim()))
    const backend = yield* Resolver
    if (backend.lookupRecords === undefined) return yield* failure("Failed", name, "this resolver has no records")
    const found = yield* backend.lookupRecords(domain, type)
    const wanted = found.filter((record): record is Dns.RecordFor<Type> => record._tag === type)
    return yield* some(wanted, name, `${type} record`)
  }, lookingUp.time)

/**
 * The targets of `_service._protocol.domain`, in the order to try them: by priority, and then at random by weight. A
 * domain that says it has no such service gives `NotFound`.
 */
export const lookupService = (service: string, protocol: string, domain: string): Lookup<Dns.Srv> => {
  const name = `_${service.replace(/^_/, "")}._${protocol.replace(/^_/, "")}.${domain.trim()}`
  return lookupRecords(name, "SRV").pipe(
    Effect.flatMap((records) =>
      some(
        records.filter(({ target }) => target !== "."),
        name,
        "such service"
      )
    ),
    Effect.flatMap(orderTargets)
  )
}

/**
 * The machine's resolver, with its hosts file and search domains. The system call cannot be cancelled, so identical
 * lookups share one, and an interrupted lookup's answer is dropped. Records are asked of the machine's name servers.
 *
 * It reports a timeout as `TemporaryFailure`. It always asks for both families, so a name that the hosts file has in
 * one is not sought in DNS for the other. Up to 20 slow names hold up no other: glibc's own threads take them, or
 * without koffi `getent` does. Where neither is there, two can.
 */
export const layerSystem: Layer.Layer<Resolver> = Layer.effect(Resolver, makeSystemBackend)

/**
 * Asks name servers directly, with no hosts file and no thread. A query is cancelled when nobody waits for it any more.
 * Identical lookups share one.
 *
 * A server has a second to answer before the next is asked too. One that was silent is asked last, and probed every 5
 * seconds. Ids are random, and a port serves 64 queries, unless 32 sockets to that server are open, which is the most.
 * Long answers come over TCP. Without `servers`, new queries follow a change to `/etc/resolv.conf` within five seconds.
 */
export const layerDns = (options: DnsOptions = {}): Layer.Layer<Resolver, IOError> =>
  Layer.effect(Resolver, makeDnsBackend(options))

/** Answers from tables, and `NotFound` for any other name. A bad entry fails the lookups of its name. */
export const layerStatic = (
  hosts: Readonly<Record<string, ReadonlyArray<string>>>,
  records: Readonly<Record<string, ReadonlyArray<Dns.DnsRecord>>> = {}
): Layer.Layer<Resolver> => Layer.sync(Resolver, () => makeTableBackend(hosts, records))

const dnsReasons: Partial<Record<Dns.DnsErrorReason, Reason["_tag"]>> = {
  NotFound: "NotFound",
  Timeout: "TimedOut",
  Temporary: "TemporaryFailure",
  ServerFailure: "TemporaryFailure",
  Refused: "TemporaryFailure",
  BadName: "InvalidName"
}

const fromDns = <A>(lookup: Effect.Effect<A, Dns.DnsError>): Effect.Effect<A, ResolverError> =>
  Effect.mapError(lookup, (error) =>
    failure(dnsReasons[error.reason] ?? "Failed", error.hostname, error.message, error)
  )

/** Asks Effect's own `Dns` service. */
export const layerFromDns: Layer.Layer<Resolver, never, Dns.Dns> = Layer.effect(
  Resolver,
  Dns.Dns.useSync((dns) =>
    withLocalhost({
      lookupByName: (name, options) => fromDns(dns.lookup(name, options)),
      lookupByAddress: (address) => fromDns(dns.reverse(address)),
      lookupRecords: (name, type) => fromDns(dns.resolve(name, type))
    })
  )
)
