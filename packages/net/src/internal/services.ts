/** Port numbers by name, from services(5). */
import { readFileSync } from "node:fs"

/** Small containers have no such file. */
const wellKnown = new Map([
  ["http", 80],
  ["ws", 80],
  ["https", 443],
  ["wss", 443]
])

/** Names and aliases in lower case. TCP's port wins over another protocol's, and then the first line. */
export const parseServices = (text: string): ReadonlyMap<string, number> => {
  const [tcp, other] = [new Map<string, number>(), new Map<string, number>()]
  for (const line of text
    .toLowerCase()
    .split(/[\r\n]+/)
    .reverse()) {
    const [name = "", where = "", ...aliases] = line.replace(/#.*/, "").trim().split(/\s+/)
    const [, port, protocol] = /^(\d+)[/,](\w+)$/.exec(where) ?? []
    if (port === undefined) continue
    for (const each of [name, ...aliases]) (protocol === "tcp" ? tcp : other).set(each, Number(port))
  }
  return new Map([...other, ...tcp])
}

let services: ReadonlyMap<string, number> | undefined

/** The file is read once. */
export const portOfService = (name: string): number | undefined => {
  try {
    services ??= parseServices(readFileSync("/etc/services", "utf8"))
  } catch {
    // It may be there, or there may be a descriptor to spare, next time.
  }
  return services?.get(name.toLowerCase()) ?? wellKnown.get(name.toLowerCase())
}
