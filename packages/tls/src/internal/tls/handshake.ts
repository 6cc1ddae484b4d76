/** Runs an engine's handshake over a base stream. */
import { asCourtesy } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { cut } from "../errors.ts"
import { type Engine, FEED_BYTES } from "./engine.ts"

/** What TLS itself has to say is not missed by a peer that has left. */
const sendOutput = ({ output }: IOStream, engine: Engine): Effect.Effect<void, IOError> =>
  engine.outputBytes > 0
    ? asCourtesy(output, Effect.andThen(output.write(engine.takeOutput()), output.flush))
    : Effect.void

/** Ends with the engine established or failed. */
export const shakeHands: (base: IOStream, engine: Engine, side: "client" | "server") => Effect.Effect<void, IOError> =
  Effect.fnUntraced(function* (base, engine, side) {
    for (engine.advance(); engine.isHandshaking; engine.advance()) {
      yield* sendOutput(base, engine)
      const bytes = yield* base.input.read(FEED_BYTES)
      if (Option.isNone(bytes)) return yield* cut(base.input.name, "handshake")
      engine.feed(bytes.value)
    }
    if (engine.canSend && side === "client") return yield* sendOutput(base, engine)
    // What a TLS 1.3 server has left is its ticket, which stays to go with its first data. A client that only uploads
    // would close with it unread, and its kernel would answer that by dropping the rest of the upload.
    if (!engine.canSend || engine.lib.SSL_get_version(engine.ssl) !== "TLSv1.3") {
      yield* Effect.ignore(sendOutput(base, engine))
    }
  })
