/** The hosts that are reached without a proxy: GIO's ignore-hosts rules, and the spellings of `no_proxy`. */
import * as Host from "effect/net/Host"
import * as IpNetwork from "effect/net/IpNetwork"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type { Peer } from "../connection/types.ts"
import { readHostPort } from "../address.ts"

interface Subject {
  readonly name: string | undefined
  readonly ip: NetAddress.IpAddress | undefined
  readonly port: number
}

export type Rule = (subject: Subject) => boolean

const subjectOf = (host: string, port: number): Subject => {
  const parsed = Result.getOrUndefined(Host.hostFromString(host.replace(/%.*/, "")))
  return {
    name: Host.isDomainName(parsed) ? Host.toRelative(parsed) : undefined,
    ip: NetAddress.isIpAddress(parsed) ? NetAddress.toCanonical(parsed) : undefined,
    port
  }
}

const networkRule = (address: string, prefixLength: number): Rule | undefined => {
  const network = Result.getOrUndefined(
    Result.flatMap(NetAddress.ipFromString(address), (ip) => IpNetwork.fromAddress(ip, prefixLength))
  )
  return network && (({ ip }) => ip !== undefined && IpNetwork.contains(network, ip))
}

/** Returns nothing for an entry that is malformed. A name matches itself and its subdomains, and is never looked up. */
export const parseRule = (entry: string): Rule | undefined => {
  const text = entry.trim()
  if (text === "*") return () => true
  if (text.toLowerCase() === "<local>") return ({ name }) => name?.includes(".") === false
  const [, address, prefixLength] = /^\[?([^/\]]+)\]?\/(\d+)$/.exec(text) ?? []
  if (address !== undefined) return networkRule(address, Number(prefixLength))
  const octets = /^((?:\d+\.){1,3})\*(?:\.\*){0,2}$/.exec(text)?.[1]?.split(".").slice(0, -1)
  if (octets !== undefined) return networkRule([...octets, 0, 0, 0].slice(0, 4).join("."), 8 * octets.length)

  const parsed = readHostPort(text.replace(/^\*?\./, ""), 0)
  if (typeof parsed === "string") return undefined
  const own = subjectOf(Host.formatHost(parsed.host), parsed.port)
  const ownIp = own.ip && NetAddress.formatIp(own.ip)
  return ({ name, ip, port }) =>
    (own.port === 0 || own.port === port) &&
    (ip === undefined
      ? own.name !== undefined && `.${name}`.endsWith(`.${own.name}`)
      : NetAddress.formatIp(ip) === ownIp)
}

export const isIgnored = (rules: ReadonlyArray<Rule>, { host, port }: Peer): boolean => {
  const subject = subjectOf(host, port)
  return rules.some((rule) => rule(subject))
}
