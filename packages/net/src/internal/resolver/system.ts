/** getaddrinfo(3) and getnameinfo(3), which run on one of libuv's few threads and cannot be cancelled. */
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import { lookup, lookupService } from "node:dns/promises"
import type { Backend } from "./types.ts"
import { makeQuery } from "./dns.ts"
import { makeShare } from "./share.ts"

export const makeSystemBackend = (): Backend => {
  const shareAddresses = makeShare<ReadonlyArray<NetAddress.IpAddress>>()
  const shareNames = makeShare<ReadonlyArray<Host.DomainName>>()
  return {
    lookupByName(name, options) {
      const family = options.family === undefined ? 0 : options.family === "IPv4" ? 4 : 6
      return shareAddresses(`${family} ${name}`, name, () => ({
        answer: lookup(name, { all: true, family, verbatim: true }).then((found) =>
          Array.from(new Set(found.map(({ address }) => address.replace(/%.*/, ""))), NetAddress.ipFromStringUnsafe)
        )
      }))
    },
    lookupByAddress(address) {
      const text = NetAddress.formatIp(address)
      return shareNames(text, text, () => ({
        answer: lookupService(text, 0).then(({ hostname }) =>
          Result.match(Host.domainNameFromString(hostname), { onSuccess: (name) => [name], onFailure: () => [] })
        )
      }))
    },
    lookupRecords: makeQuery([], {})
  }
}
