/** DNS through c-ares, which runs on the event loop. */
import * as IOError from "@effect-gio/core/IOError"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Dns from "effect/net/Dns"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type { Backend, DnsOptions } from "./types.ts"
import { makeChannels } from "./channels.ts"
import { failure, type ResolverError } from "./error.ts"
import { type Answer, queries, type QueryType } from "./records.ts"
import { makeShare } from "./share.ts"

type Records = Effect.Effect<ReadonlyArray<Dns.DnsRecord>, ResolverError>

/** With no servers it uses the machine's. */
export const makeQuery = (
  servers: ReadonlyArray<string>,
  { timeout = "10 seconds", cacheSize = 1024, maxTtl = "1 hour" }: DnsOptions
): ((name: string, type: QueryType) => Records) => {
  const share = makeShare<Answer>()
  const lend = makeChannels(servers)
  /** The one that was used longest ago comes first. */
  const cache = new Map<string, { readonly records: Answer["records"]; readonly expires: number }>()

  return (name, type) =>
    Effect.clockWith((clock) => {
      const key = `${type} ${name}`
      const now = Number(clock.monotonicTimeNanosUnsafe()) / 1e6
      const cached = cache.get(key)
      cache.delete(key)
      if (cached !== undefined && cached.expires > now) {
        cache.set(key, cached)
        return Effect.succeed(cached.records)
      }
      const asking = share(key, name, () => lend((resolver) => queries[type](resolver, name)))
      return Effect.timeoutOrElse(asking, {
        duration: timeout,
        orElse: () =>
          failure("TimedOut", name, `no answer within ${Duration.format(Duration.fromInputUnsafe(timeout))}`)
      }).pipe(
        Effect.map(({ records, ttl }) => {
          const life = Math.min(ttl * 1000, Duration.toMillis(maxTtl))
          if (life > 0 && records.length > 0) cache.set(key, { records, expires: now + life })
          if (cache.size > cacheSize) cache.delete(cache.keys().next().value!)
          return records
        })
      )
    })
}

const parseServer = (input: NonNullable<DnsOptions["servers"]>[number]): Effect.Effect<string, IOError.IOError> => {
  const parsed = Dns.nameServerFromInput(typeof input === "string" ? input.trim() : input)
  if (Result.isSuccess(parsed) && parsed.success.port > 0) return Effect.succeed(NetAddress.formatInet(parsed.success))
  const description = Result.isFailure(parsed) ? parsed.failure.message : "its port is 0"
  return IOError.make("InvalidArgument", {
    operation: "use the name server",
    target: JSON.stringify(input),
    description
  })
}

export const makeDnsBackend: (options: DnsOptions) => Effect.Effect<Backend, IOError.IOError> = Effect.fnUntraced(
  function* (options) {
    if (options.servers?.length === 0) {
      const details = { operation: "use", target: "the name servers", description: "the list is empty" }
      return yield* IOError.make("InvalidArgument", details)
    }
    const { timeout, maxTtl, cacheSize } = options
    const counts = { cacheSize: cacheSize === 0 ? undefined : cacheSize }
    yield* IOError.checkOptions("use", "the name servers", { durations: { timeout, maxTtl }, counts })
    const query = makeQuery(yield* Effect.forEach(options.servers ?? [], parseServer), options)
    return {
      lookupByName: Effect.fnUntraced(function* (name, { family }) {
        // RFC 6761, section 6.3: these are never sent to a server.
        if (/(^|\.)localhost\.?$/.test(name)) return [NetAddress.ipv6Loopback, NetAddress.ipv4Loopback]
        const types = family === undefined ? (["AAAA", "A"] as const) : ([family === "IPv4" ? "A" : "AAAA"] as const)
        const results = yield* Effect.forEach(types, (type) => Effect.result(query(name, type)), { concurrency: 2 })
        const errors = results.flatMap((result) => (Result.isFailure(result) ? [result.failure] : []))
        const answers = results.flatMap((result) => (Result.isSuccess(result) ? result.success : []))
        const addresses = answers.flatMap((record) => ("address" in record ? [record.address] : []))
        const error = errors.find(({ reason }) => reason._tag !== "NotFound") ?? errors[0]
        return addresses.length === 0 && error !== undefined ? yield* error : addresses
      }),
      lookupByAddress: (address) =>
        Effect.map(query(Dns.reverseName(address), "PTR"), (records) =>
          records.flatMap((record) => (record._tag === "PTR" && Host.isDomainName(record.host) ? [record.host] : []))
        ),
      lookupRecords: query
    } satisfies Backend
  }
)
