/** The networks that this machine has routes to, from the kernel's tables as proc(5) shows them. */
import * as Effect from "effect/Effect"
import * as IpNetwork from "effect/net/IpNetwork"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import { readFile } from "node:fs/promises"
import { endianness, networkInterfaces } from "node:os"

const RTF_UP = 0x1
const RTF_REJECT = 0x200

const rowsOf = (table: string): Array<Array<string>> =>
  table
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter((row) => row.length >= 10)

const isUsable = (flags: string): boolean => (parseInt(flags, 16) & (RTF_UP | RTF_REJECT)) === RTF_UP

const ipv4Routes = (table: string): Array<string> =>
  rowsOf(table)
    .slice(1)
    .flatMap(([device, destination = "", , flags = "", , , , mask = ""]) => {
      // A black hole has no device.
      if (device === "*" || !isUsable(flags)) return []
      const octets = Buffer.from(destination, "hex")
      const prefixLength = parseInt(mask, 16).toString(2).replaceAll("0", "").length
      return `${(endianness() === "LE" ? octets.reverse() : octets).join(".")}/${prefixLength}`
    })

const ipv6Routes = (table: string): Array<string> =>
  rowsOf(table).flatMap(([destination = "", prefixLength = "", , , , , , , flags = "", device]) =>
    device === "lo" || !isUsable(flags) || destination.startsWith("ff")
      ? []
      : `${destination.replace(/.{4}(?!$)/g, "$&:")}/${parseInt(prefixLength, 16)}`
  )

/** Where there are no tables to read, an address that is not link-local is taken to come with a default route. */
const guessRoutes = (): Array<string> =>
  Object.values(networkInterfaces()).flatMap((entries = []) =>
    entries.flatMap(({ internal, address, family }) =>
      internal || /^(fe80:|169\.254\.)/.test(address) ? [] : family === "IPv4" ? "0.0.0.0/0" : "::/0"
    )
  )

const read = async (): Promise<Array<string>> => {
  const [ipv4, ipv6] = await Promise.all(
    ["route", "ipv6_route"].map((name) => readFile(`/proc/net/${name}`, "latin1").catch(() => undefined))
  )
  return ipv4 === undefined ? guessRoutes() : [...ipv4Routes(ipv4), ...ipv6Routes(ipv6 ?? "")]
}

/** In a fixed order, and each once. */
export const readRoutes: Effect.Effect<ReadonlyArray<IpNetwork.IpNetwork>> = Effect.promise(() =>
  read().catch(() => [])
).pipe(
  Effect.map((routes) =>
    [...new Set(routes)].sort().flatMap((route) => {
      const network = IpNetwork.fromString(route)
      return Result.isSuccess(network) && !NetAddress.isLoopback(network.success.address) ? [network.success] : []
    })
  ),
  Effect.uninterruptible
)
