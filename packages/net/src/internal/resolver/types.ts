/** The types of `Resolver` that its backends need. */
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as Dns from "effect/net/Dns"
import type * as Host from "effect/net/Host"
import type * as NetAddress from "effect/net/NetAddress"
import type { ResolverError } from "./error.ts"

export type RecordType = "MX" | "NS" | "SOA" | "SRV" | "TXT"

export interface LookupOptions {
  readonly family?: NetAddress.IpFamily | undefined
}

/** What a backend implements. It is given valid names only, in lower-case ASCII, and may answer with nothing. */
export interface Backend {
  readonly lookupByName: (
    name: Host.DomainName,
    options: LookupOptions
  ) => Effect.Effect<ReadonlyArray<NetAddress.IpAddress>, ResolverError>
  readonly lookupByAddress?:
    | ((address: NetAddress.IpAddress) => Effect.Effect<ReadonlyArray<Host.DomainName>, ResolverError>)
    | undefined
  readonly lookupRecords?:
    | ((name: Host.DomainName, type: RecordType) => Effect.Effect<ReadonlyArray<Dns.DnsRecord>, ResolverError>)
    | undefined
}

export interface DnsOptions {
  /** Such as `"10.0.0.2"` or `"[::1]:5353"`. By default, the machine's. */
  readonly servers?: ReadonlyArray<NetAddress.IpAddressInput | NetAddress.InetAddressInput> | undefined
  /** For one lookup with all its retries. Ten seconds by default. */
  readonly timeout?: Duration.Input | undefined
  /** How many answers are kept (1,024), or 0 for none. Failures never are. */
  readonly cacheSize?: number | undefined
  /** The longest that one is kept, whatever its TTL. An hour by default. */
  readonly maxTtl?: Duration.Input | undefined
}
