/** Asks `node:dns` for records, and gives them as Effect's values. */
import * as Duration from "effect/Duration"
import * as Dns from "effect/net/Dns"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type { Resolver } from "node:dns/promises"
import type { RecordType } from "./types.ts"

export type QueryType = RecordType | "A" | "AAAA" | "PTR"

export interface Answer {
  readonly records: ReadonlyArray<Dns.DnsRecord>
  /** In seconds. Node reveals it only for addresses. */
  readonly ttl: number
}

/** Node leaves out the final dot, and so gives the root as nothing. */
const nameOf = (name: string): Host.DomainName => Host.domainNameFromStringUnsafe(`${name}.`)

const seconds = (value: number): Duration.Duration => Duration.seconds(value >>> 0)

/** A record that names no valid host is of no use, and is passed over. */
const convert = <T extends QueryType, A>(
  type: T,
  entries: ReadonlyArray<A>,
  fields: (entry: A) => Dns.RecordFields<T>,
  ttl = 0
): Answer => ({
  records: entries.flatMap((entry) => {
    const record = Result.try(() => Dns.makeRecordUnsafe(type, fields(entry)))
    return Result.isSuccess(record) ? [record.success] : []
  }),
  ttl
})

const shortest = (entries: ReadonlyArray<{ readonly ttl: number }>): number =>
  Math.min(...entries.map(({ ttl }) => ttl))

export const queries: Record<QueryType, (resolver: Resolver, name: string) => Promise<Answer>> = {
  async A(resolver, name) {
    const found = await resolver.resolve4(name, { ttl: true })
    return convert(
      "A",
      found,
      ({ address }) => ({ address: Result.getOrThrow(NetAddress.ipv4FromString(address)) }),
      shortest(found)
    )
  },
  async AAAA(resolver, name) {
    const found = await resolver.resolve6(name, { ttl: true })
    return convert(
      "AAAA",
      found,
      ({ address }) => ({ address: Result.getOrThrow(NetAddress.ipv6FromString(address)) }),
      shortest(found)
    )
  },
  PTR: async (resolver, name) => convert("PTR", await resolver.resolvePtr(name), (host) => ({ host: nameOf(host) })),
  NS: async (resolver, name) => convert("NS", await resolver.resolveNs(name), (host) => ({ host: nameOf(host) })),
  MX: async (resolver, name) =>
    convert("MX", await resolver.resolveMx(name), ({ exchange, priority }) => ({
      exchange: nameOf(exchange),
      priority
    })),
  SRV: async (resolver, name) =>
    convert("SRV", await resolver.resolveSrv(name), (record) => ({ ...record, target: nameOf(record.name) })),
  TXT: async (resolver, name) =>
    convert("TXT", await resolver.resolveTxt(name), (chunks) => {
      // Node makes a character of each byte.
      const [first = "", ...rest] = chunks.map((chunk) => Buffer.from(chunk, "latin1").toString())
      return { chunks: [first, ...rest] }
    }),
  SOA: async (resolver, name) =>
    convert("SOA", [await resolver.resolveSoa(name)], (record) => ({
      primary: nameOf(record.nsname),
      admin: `${record.hostmaster}.`,
      serial: record.serial,
      refresh: seconds(record.refresh),
      retry: seconds(record.retry),
      expire: seconds(record.expire),
      minimum: seconds(record.minttl)
    }))
}
