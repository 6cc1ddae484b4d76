/** Sees and alters what DTLS sends, and counts OpenSSL's objects. */
import type { DatagramBased } from "@effect-gio/net"
import { afterEach, expect } from "@effect/vitest"
import { Effect } from "effect"
import { loadOpenSsl, type OpenSsl } from "../../src/internal/native/openssl.ts"

/** `alter` gives the datagrams to send in place of each. */
export const tap = (
  base: DatagramBased.DatagramBased,
  alter: (datagram: Buffer) => ReadonlyArray<Uint8Array>
): DatagramBased.DatagramBased => ({
  ...base,
  sendMessages: (messages) =>
    Effect.suspend(() => {
      const altered = messages.flatMap(({ payload }) => alter(Buffer.from(payload as Uint8Array)))
      return Effect.as(base.sendMessages(altered.map((payload) => ({ payload }))), messages.length)
    })
})

export const lib: OpenSsl = await Effect.runPromise(loadOpenSsl("a test"))

/** How many of each kind have been made and not freed. */
export const live = { SSL: 0, SSL_CTX: 0 }
const pointers = new Set<unknown>()
for (const kind of ["SSL", "SSL_CTX"] as const) {
  const [make, free] = [lib[`${kind}_new`], lib[`${kind}_free`]]
  lib[`${kind}_new`] = (...args) => {
    const pointer = make(...args)
    live[kind]++
    pointers.add(pointer)
    return pointer
  }
  lib[`${kind}_free`] = (pointer) => (live[kind]--, pointers.delete(pointer), free(pointer!))
}

// Freed memory often still works, so a call on it is stopped here, and fails the test.
const afterFree: Array<string> = []
for (const [name, call] of Object.entries(lib)) {
  if (!/^(SSL_(?!SESSION|CIPHER|CTX_new)|DTLS(?!_method))/.test(name)) continue
  const guarded = (pointer: unknown, ...rest: Array<unknown>): unknown => {
    if (pointers.has(pointer)) return call(pointer, ...rest)
    afterFree.push(name)
    throw new Error(`${name} was given freed memory`)
  }
  Object.assign(lib, { [name]: guarded })
}
afterEach(() => expect(afterFree.splice(0)).toEqual([]))
