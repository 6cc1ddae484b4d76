/** getaddrinfo_a(3), with which glibc looks names up on threads of its own. */
import type { Native } from "@effect-gio/core/Native"
import * as NetAddress from "effect/net/NetAddress"
import { setTimeout as sleep } from "node:timers/promises"
import { AF_INET, AF_INET6, SOCK_STREAM } from "../../native/libc.ts"
import type { Lookup } from "../share.ts"

/** glibc runs no more at once. The rest wait here, where they can be cancelled. */
const THREADS = 20
/** It has no descriptor to wait on, so it is asked: soon at first, and then less often. */
const [FIRST_LOOK_MILLIS, LAST_LOOK_MILLIS] = [1, 16]
const [GAI_NOWAIT, EAI_INPROGRESS] = [1, -100]

/** One block holds a `struct gaicb`, its hints and its name. These are offsets in it, and in a `struct addrinfo`. */
const request = { name: 0, hints: 16, result: 24, ownHints: 56, ownName: 104 } as const
const addrinfo = { family: 4, type: 8, address: 24, next: 40, size: 48 } as const

/** As node:dns names them. */
const codes: Readonly<Record<number, string>> = { [-2]: "ENOTFOUND", [-3]: "EAI_AGAIN", [-5]: "ENOTFOUND" }

export type Addresses = ReadonlyArray<NetAddress.IpAddress>
export type Lane = (name: string) => Lookup<Addresses>

const make = ({ koffi, process: libc }: Native): Lane => {
  const begin = libc.func("int getaddrinfo_a(int mode, void *list, int count, void *event)")
  const status = libc.func("int gai_error(uintptr_t request)")
  const words = libc.func("const char *gai_strerror(int code)")
  const freeList = libc.func("void freeaddrinfo(uintptr_t list)")
  // The block is not JavaScript's, since glibc's thread may outlive a worker.
  const allocate = libc.func("uintptr_t calloc(size_t count, size_t size)")
  const free = libc.func("void free(uintptr_t block)")
  const copyIn = libc.func("memcpy", "void", ["uintptr_t", koffi.pointer("void"), "size_t"])
  const copyOut = libc.func("memcpy", "void", [koffi.pointer("void"), "uintptr_t", "size_t"])
  const bytesAt = (address: bigint, size: number): Buffer => {
    const bytes = Buffer.alloc(size)
    copyOut(bytes, address, size)
    return bytes
  }

  const addressesIn = (block: bigint): Addresses => {
    const first = bytesAt(block, request.ownHints).readBigUInt64LE(request.result)
    const found: Array<NetAddress.IpAddress> = []
    for (let next = first; next !== 0n;) {
      const entry = bytesAt(next, addrinfo.size)
      const [family, address] = [entry.readInt32LE(addrinfo.family), entry.readBigUInt64LE(addrinfo.address)]
      if (family === AF_INET) found.push(NetAddress.ipv4FromBytesUnsafe(bytesAt(address + 4n, 4)))
      if (family === AF_INET6) found.push(NetAddress.ipv6FromBytesUnsafe(bytesAt(address + 8n, 16)))
      next = entry.readBigUInt64LE(addrinfo.next)
    }
    freeList(first)
    return found
  }

  const run = async (name: string): Promise<Addresses> => {
    const bytes = Buffer.alloc(request.ownName + name.length + 1)
    const block = BigInt(allocate(1, bytes.length))
    if (block === 0n) throw new Error("there is no memory for the lookup")
    try {
      bytes.writeBigUInt64LE(block + BigInt(request.ownName), request.name)
      bytes.writeBigUInt64LE(block + BigInt(request.ownHints), request.hints)
      bytes.writeInt32LE(SOCK_STREAM, request.ownHints + addrinfo.type)
      bytes.write(name, request.ownName, "latin1")
      copyIn(block, bytes, bytes.length)
      let code: number = begin(GAI_NOWAIT, BigUint64Array.of(block), 1, null) || EAI_INPROGRESS
      for (let wait = FIRST_LOOK_MILLIS; code === EAI_INPROGRESS; wait = Math.min(2 * wait, LAST_LOOK_MILLIS)) {
        await sleep(wait)
        code = status(block)
      }
      if (code === 0) return addressesIn(block)
      throw Object.assign(new Error(words(code)), { code: codes[code] })
    } finally {
      free(block)
    }
  }

  const waiting = new Set<() => void>()
  let running = 0
  const admit = (): void => {
    for (const start of waiting) {
      if (running === THREADS) return
      waiting.delete(start)
      running++
      start()
    }
  }
  return (name) => {
    let start!: () => void
    const answer = new Promise<Addresses>((resolve) => {
      start = () => resolve(run(name).finally(() => (running--, admit())))
    })
    waiting.add(start)
    admit()
    return { answer, withdraw: () => waiting.delete(start) }
  }
}

let lane: Lane | null | undefined

/** Nothing where libc lacks it, as musl does. */
export const backgroundLane = (native: Native): Lane | undefined => {
  try {
    if (lane === undefined) lane = make(native)
  } catch {
    lane = null
  }
  return lane ?? undefined
}
