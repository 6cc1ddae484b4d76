/** RFC 6761, section 6.3: `localhost` and the names under it are loopback, and no name server is asked about them. */
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import type { Backend } from "./types.ts"

export const LOOPBACK: ReadonlyArray<NetAddress.IpAddress> = [NetAddress.ipv6Loopback, NetAddress.ipv4Loopback]

export const isLocalhost = (name: string): boolean => /(?:^|\.)localhost\.?$/.test(name)

export const withLocalhost = (
  backend: Required<Backend>,
  loopback: Effect.Effect<ReadonlyArray<NetAddress.IpAddress>> = Effect.succeed(LOOPBACK)
): Backend => ({
  lookupByName: (name, options) => (isLocalhost(name) ? loopback : backend.lookupByName(name, options)),
  lookupByAddress: backend.lookupByAddress,
  lookupRecords: (name, type) => (isLocalhost(name) ? Effect.succeed([]) : backend.lookupRecords!(name, type))
})
