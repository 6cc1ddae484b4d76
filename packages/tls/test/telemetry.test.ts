import { IOStream } from "@effect-gio/core"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { metrics, ownRegistry, recordSpans } from "../../../test/support/telemetry.ts"

it.live("each handshake is timed and has a span, and a failed one has its reason", () =>
  Effect.gen(function* () {
    const [authority, { spans, tracer }] = [yield* makeAuthority(), recordSpans()]
    const client = TlsConnection.client({
      ca: authority.certificate,
      serverName: "localhost",
      handshakeTimeout: "1 minute"
    })
    const [one, other] = yield* IOStream.pair()
    const both = Effect.all([client(one), TlsConnection.server(yield* authority.issue())(other)], { concurrency: 2 })
    for (const { abort } of yield* Effect.withTracer(both, tracer)) yield* abort
    const [unanswered] = yield* IOStream.pair()
    yield* Effect.flip(
      TlsConnection.client({ ca: authority.certificate, serverName: "localhost", handshakeTimeout: 10 })(unanswered)
    )
    expect(yield* metrics).toEqual({
      "gio.tls.handshake.duration{tls.protocol.name=tls}": 2,
      "gio.tls.handshake.duration{error.type=TimedOut,tls.protocol.name=tls}": 1
    })
    expect(spans.map(({ name, attributes }) => [name, attributes.get("tls.protocol.version")])).toEqual([
      ["TlsConnection.handshake", "1.3"],
      ["TlsConnection.handshake", "1.3"]
    ])
  }).pipe(Effect.scoped, ownRegistry, Effect.provide(NodeTls.layer))
)
