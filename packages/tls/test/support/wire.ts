/** Sees and alters what DTLS sends, and counts OpenSSL's objects. */
import type { DatagramBased } from "@effect-gio/net"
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
for (const kind of ["SSL", "SSL_CTX"] as const) {
  const [make, free] = [lib[`${kind}_new`], lib[`${kind}_free`]]
  lib[`${kind}_new`] = (...args) => (live[kind]++, make(...args))
  lib[`${kind}_free`] = (...args) => (live[kind]--, free(...args))
}
