/** Reads what `FindProxyForURL` returned, such as `PROXY a:3128; SOCKS5 b; DIRECT`. */
import * as Result from "effect/Result"
import { readHostPort } from "../address.ts"

const schemes: ReadonlyMap<string, string> = new Map([
  ["PROXY", "http"],
  ["HTTP", "http"],
  ["HTTPS", "https"],
  ["SOCKS", "socks"],
  ["SOCKS4", "socks4"],
  ["SOCKS5", "socks5"]
])

const uriOf = (entry: string): string | undefined => {
  const [kind = "", place = "", ...rest] = entry.split(/\s+/)
  if (kind.toUpperCase() === "DIRECT") return "direct://"
  const scheme = schemes.get(kind.toUpperCase())
  const isHostPort = rest.length === 0 && /^[^@/?#]+$/.test(place) && typeof readHostPort(place, 1) !== "string"
  return scheme !== undefined && isHostPort ? `${scheme}://${place}` : undefined
}

/** As in a browser, an entry that cannot be used is passed over. But if none can, that is no reason to go direct. */
export const proxiesIn = (result: string): Result.Result<ReadonlyArray<string>, string> => {
  const entries = result
    .split(";")
    .map((entry) => entry.trim())
    .filter(Boolean)
  const proxies = entries.flatMap((entry) => uriOf(entry) ?? [])
  return proxies.length > 0 || entries.length === 0
    ? Result.succeed(proxies)
    : Result.fail(`it gave ${JSON.stringify(result)}, which names no proxy`)
}
