/**
 * Runs getaddrinfo(3), which cannot be cancelled. libuv gives it only two threads, so two slow names would hold up all
 * others. So only one lookup at a time goes there, and the rest to glibc's threads, or without them to getent(1) as well.
 */
import type { Native } from "@effect-gio/core/Native"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import { execFile } from "node:child_process"
import { lookup, lookupService } from "node:dns/promises"
import type { Lookup } from "../share.ts"
import { type Addresses, backgroundLane } from "./background.ts"

/** How long a lookup waits behind others before a process is started for it. */
const PATIENCE_MILLIS = 100
const MOST_PROCESSES = 20

let [inLibuv, processes] = [0, 0]

const parse = (texts: ReadonlyArray<string>): Addresses =>
  texts.flatMap((text) => Result.getOrUndefined(NetAddress.ipFromString(text.replace(/%.*/, ""))) ?? [])

const counted = <A>(call: Promise<A>): Promise<A> => {
  inLibuv++
  return call.finally(() => inLibuv--)
}

const viaLibuv = (name: string): Promise<Addresses> =>
  counted(lookup(name, { all: true, verbatim: true })).then((found) => parse(found.map(({ address }) => address)))

/** It takes one of the same two threads. */
export const getnameinfo = (address: string): Promise<{ readonly hostname: string }> =>
  counted(lookupService(address, 0))

/** getent does not say why it failed, so only its addresses count. */
const withGetent = (name: string): Promise<Addresses> =>
  new Promise((resolve, reject) => {
    const over = new AbortController()
    const timer = setInterval(() => {
      if (processes >= MOST_PROCESSES) return
      clearInterval(timer)
      processes++
      execFile("getent", ["ahosts", "--", name], { signal: over.signal }, (error, output) => {
        processes--
        const found = error ? [] : parse(output.match(/^\S+/gm) ?? [])
        if (found.length > 0) resolve(found)
      })
    }, PATIENCE_MILLIS)
    viaLibuv(name)
      .finally(() => (clearInterval(timer), over.abort()))
      .then(resolve, reject)
  })

export const getaddrinfo = (name: string, native: Native | undefined): Lookup<Addresses> => {
  if (inLibuv === 0) return { answer: viaLibuv(name) }
  return (native && backgroundLane(native))?.(name) ?? { answer: withGetent(name) }
}
