// peers: openssl
/** DTLS on the system's libssl, which hides its private functions as it does from a Node that is linked to it. */
import type { Native } from "@effect-gio/core"
import { datagramPair } from "@effect-gio/net/testing"
import { DtlsConnection } from "@effect-gio/tls"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { vi } from "vitest"
import { identity, text, trusting, withTls } from "./support/pairs.ts"
import { lib, tap } from "./support/wire.ts"

vi.mock("@effect-gio/core/Native", async (load) => {
  const [original, { map }] = [await load<typeof Native>(), await import("effect/Effect")]
  // `deep` keeps the library from calling into the OpenSSL inside Node, which has the same names.
  const required: typeof Native.required = (...given) =>
    map(original.required(...given), (native) => ({
      ...native,
      process: native.koffi.load("libssl.so.3", { deep: true })
    }))
  return { ...original, required }
})

it.live("whichever flight is lost, OpenSSL's own timer lets it be sent again", () =>
  Effect.gen(function* () {
    expect(lib.resendFlight).toBeUndefined()
    const losing = Effect.fnUntraced(function* (nth: number) {
      const [a, b] = yield* datagramPair()
      let sent = 0
      const lose = (datagram: Buffer) => (sent++ === nth ? [] : [datagram])
      const [client, server] = yield* Effect.all(
        [DtlsConnection.client(tap(a, lose), trusting), DtlsConnection.server(tap(b, lose), identity)],
        { concurrency: 2 }
      )
      expect(sent).toBeGreaterThan(6)
      yield* client.send("through")
      expect(text((yield* server.receive()).payload)).toBe("through")
    })
    // A handshake has six flights, and each of these fits in one datagram.
    yield* Effect.forEach([0, 1, 2, 3, 4, 5], losing, { concurrency: "unbounded" })
  }).pipe(withTls)
)
