/** Lookups that go straight to name servers, with their cache and their timeout. */
import { millisOn } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Dns from "effect/net/Dns"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import { failure, type ResolverError } from "../error.ts"
import { withLocalhost } from "../localhost.ts"
import { type Limit, type Lookup, makeShare } from "../share.ts"
import type { Backend, DnsOptions } from "../types.ts"
import { Client } from "./client.ts"
import { endpointOf, machineServers } from "./configuration.ts"
import type { Answer, QueryType } from "./messages.ts"
import { Server } from "./server.ts"

type Records = Effect.Effect<ReadonlyArray<Dns.DnsRecord>, ResolverError>

type Query = (name: string, type: QueryType) => Records

export const makeQuery = (
  servers: () => ReadonlyArray<Server>,
  options: DnsOptions
): Effect.Effect<Query, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync(() => new Client(servers)),
    (client) => Effect.sync(() => client.endProbes())
  ).pipe(Effect.map((client) => cached(client, options)))

const cached = (client: Client, { timeout = "10 seconds", cacheSize = 1024, maxTtl = "1 hour" }: DnsOptions): Query => {
  const share = makeShare<Answer>()
  const [realClock, longestLife] = [Context.get(Context.empty(), Clock.Clock), Duration.toMillis(maxTtl)]
  const limit: Limit = {
    millis: Duration.toMillis(timeout),
    error: (name) => failure("TimedOut", name, `no answer within ${Duration.format(Duration.fromInputUnsafe(timeout))}`)
  }
  /** The one that was used longest ago comes first. */
  const cache = new Map<string, { readonly records: Answer["records"]; readonly expires: number }>()

  return (name, type) =>
    Effect.clockWith((clock) => {
      const key = `${type} ${name}`
      const now = millisOn(clock)
      const kept = cache.get(key)
      cache.delete(key)
      if (kept !== undefined && kept.expires > now) {
        cache.set(key, kept)
        return Effect.succeed(kept.records)
      }
      const start = (): Lookup<Answer> =>
        client.ask({ name: name.endsWith(".") ? name.slice(0, -1) : name, type }, name)
      const asking =
        clock === realClock && limit.millis < 2 ** 31
          ? share(key, name, start, limit)
          : Effect.timeoutOrElse(share(key, name, start), { duration: timeout, orElse: () => limit.error(name) })
      return Effect.map(asking, ({ records, ttl }) => {
        const life = Math.min(ttl * 1000, longestLife)
        if (life > 0 && records.length > 0) cache.set(key, { records, expires: now + life })
        if (cache.size > cacheSize) cache.delete(cache.keys().next().value!)
        return records
      })
    })
}

const parseServer = (input: NonNullable<DnsOptions["servers"]>[number]): Effect.Effect<Server, IOError.IOError> => {
  const parsed = Dns.nameServerFromInput(typeof input === "string" ? input.trim() : input)
  if (Result.isSuccess(parsed) && parsed.success.port > 0)
    return Effect.succeed(new Server(endpointOf(NetAddress.formatInet(parsed.success))!, false))
  const description = Result.isFailure(parsed) ? parsed.failure.message : "its port is 0"
  return IOError.make("InvalidArgument", {
    operation: "use the name server",
    target: JSON.stringify(input),
    description
  })
}

export const makeDnsBackend: (options: DnsOptions) => Effect.Effect<Backend, IOError.IOError, Scope.Scope> =
  Effect.fnUntraced(function* (options) {
    if (options.servers?.length === 0) {
      const details = { operation: "use", target: "the name servers", description: "the list is empty" }
      return yield* IOError.make("InvalidArgument", details)
    }
    const { timeout, maxTtl, cacheSize } = options
    const counts = { cacheSize: cacheSize === 0 ? undefined : cacheSize }
    yield* IOError.checkOptions("use", "the name servers", { durations: { timeout, maxTtl }, counts })
    const given = options.servers && (yield* Effect.forEach(options.servers, parseServer))
    const query = yield* makeQuery(given ? () => given : machineServers(), options)
    const bothFamilies = Effect.fnUntraced(function* (name: string) {
      const results = yield* Effect.forEach(["AAAA", "A"] as const, (type) => Effect.result(query(name, type)), {
        concurrency: 2
      })
      const errors = results.flatMap((result) => (Result.isFailure(result) ? [result.failure] : []))
      const records = results.flatMap((result) => (Result.isSuccess(result) ? result.success : []))
      const error = errors.find(({ reason }) => reason._tag !== "NotFound") ?? errors[0]
      return records.length === 0 && error !== undefined ? yield* error : records
    })
    return withLocalhost({
      lookupByName: (name, { family }) =>
        Effect.map(
          family === undefined ? bothFamilies(name) : query(name, family === "IPv4" ? "A" : "AAAA"),
          (records) => records.map((record) => (record as Dns.RecordFor<"A" | "AAAA">).address)
        ),
      lookupByAddress: (address) =>
        Effect.map(query(Dns.reverseName(address), "PTR"), (records) =>
          records.flatMap((record) => (record._tag === "PTR" && Host.isDomainName(record.host) ? [record.host] : []))
        ),
      lookupRecords: query
    })
  })
