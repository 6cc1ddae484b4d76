/** Answers from tables in memory. */
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import type * as Dns from "effect/net/Dns"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type { Backend } from "./types.ts"
import { failure, type ResolverError } from "./error.ts"

const keyOf = (name: string): string =>
  Result.match(Host.domainNameFromString(name), { onSuccess: Host.toRelative, onFailure: () => name })

const index = <A>(table: Readonly<Record<string, A>>): ReadonlyMap<string, A> =>
  new Map(Object.entries(table).map(([name, value]) => [keyOf(name), value]))

const find = <A>(table: ReadonlyMap<string, A>, name: string): Effect.Effect<A, ResolverError> => {
  const value = table.get(keyOf(name))
  return value === undefined ? failure("NotFound", name, "it is not in the static table") : Effect.succeed(value)
}

export const makeTableBackend = (
  hosts: Readonly<Record<string, ReadonlyArray<string>>>,
  records: Readonly<Record<string, ReadonlyArray<Dns.DnsRecord>>>
): Backend => {
  const [addressesByName, recordsByName] = [index(hosts), index(records)]
  return {
    lookupByName: (name) =>
      Effect.flatMap(find(addressesByName, name), (addresses) =>
        Effect.forEach(addresses, (text) =>
          Effect.mapError(Effect.fromResult(NetAddress.ipFromString(text)), () =>
            failure("Failed", name, `the static table lists "${text}", which is not an IP address`)
          )
        )
      ),
    lookupByAddress: (address) =>
      Effect.sync(() =>
        [...addressesByName]
          .filter(([, texts]) =>
            texts.some((text) => Equal.equals(Result.getOrUndefined(NetAddress.ipFromString(text)), address))
          )
          .map(([name]) => name)
          .filter(Host.isDomainName)
      ),
    lookupRecords: (name) => find(recordsByName, name)
  }
}
