/** The machine's name servers, as resolv.conf(5) lists them. */
import { getServers } from "node:dns"
import { readFileSync } from "node:fs"
import { isIP } from "node:net"
import type { Endpoint } from "./channel.ts"
import { Server } from "./server.ts"

const FRESH_MILLIS = 5000

export interface Configuration {
  readonly endpoints: ReadonlyArray<Endpoint>
  readonly isTcpOnly: boolean
}

/** An address, with a port only after brackets or IPv4. */
export const endpointOf = (text: string): Endpoint | undefined => {
  const [, host = text, port = "53"] = /^\[(.*)\](?::(\d+))?$/.exec(text) ?? /^([\d.]+):(\d+)$/.exec(text) ?? []
  return isIP(host) !== 0 && Number(port) > 0 && Number(port) < 65_536 ? { host, port: Number(port) } : undefined
}

export const parseConfiguration = (text: string): Configuration => {
  const lines = text.split(/[\r\n]+/).map((line) =>
    line
      .replace(/[#;].*/, "")
      .trim()
      .split(/\s+/)
  )
  const after = (keyword: string): Array<string> => lines.flatMap(([first, ...rest]) => (first === keyword ? rest : []))
  const endpoints = after("nameserver").flatMap((word) => endpointOf(word) ?? [])
  return {
    endpoints: endpoints.length > 0 ? endpoints : [{ host: "127.0.0.1", port: 53 }],
    isTcpOnly: after("options").includes("use-vc")
  }
}

const read = (): Configuration => {
  try {
    if (process.platform === "linux") return parseConfiguration(readFileSync("/etc/resolv.conf", "utf8"))
  } catch {
    return parseConfiguration("")
  }
  return parseConfiguration(`nameserver ${getServers().join(" ")}`)
}

/** What is known of the servers is kept until the list changes. */
export const machineServers = (): (() => ReadonlyArray<Server>) => {
  let [key, readAt] = ["", -Infinity]
  let servers: ReadonlyArray<Server> = []
  return () => {
    if (performance.now() - readAt < FRESH_MILLIS) return servers
    const [configuration, before] = [read(), key]
    ;[key, readAt] = [JSON.stringify(configuration), performance.now()]
    if (key !== before) servers = configuration.endpoints.map((each) => new Server(each, configuration.isTcpOnly))
    return servers
  }
}
