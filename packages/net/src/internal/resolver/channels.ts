/**
 * Lends out Node's resolvers, one query at a time, since a resolver can only cancel all its queries. They are used again
 * because only the garbage collector frees one, and with some builds of c-ares each holds a descriptor until then.
 */
import { Resolver } from "node:dns/promises"
import type { Lookup } from "./share.ts"

/** How soon c-ares asks again, at the latest. It doubles that each round, so its rounds outlast the default timeout. */
const RETRY = { timeout: 1000, tries: 8 }
const MAX_IDLE = 64
/** A resolver reads the machine's configuration only when it is made. */
const MAX_AGE_MILLIS = 5000

interface Channel {
  readonly resolver: Resolver
  readonly expires: number
}

export type Channels = <A>(ask: (resolver: Resolver) => Promise<A>) => Lookup<A>

/** With no servers it uses the machine's. */
export const makeChannels = (servers: ReadonlyArray<string>): Channels => {
  const idle: Array<Channel> = []
  const take = (): Channel => {
    const now = performance.now()
    for (let channel = idle.pop(); channel !== undefined; channel = idle.pop()) {
      if (channel.expires > now) return channel
    }
    const resolver = new Resolver(RETRY)
    if (servers.length > 0) resolver.setServers(servers)
    return { resolver, expires: now + MAX_AGE_MILLIS }
  }

  return (ask) => {
    const channel = take()
    let isLent = true
    const cancel = (): void => {
      if (isLent) channel.resolver.cancel()
    }
    const answer = ask(channel.resolver).finally(() => {
      // c-ares may still be probing a server that failed before.
      cancel()
      isLent = false
      if (idle.length < MAX_IDLE) idle.push(channel)
    })
    return { answer, cancel }
  }
}
