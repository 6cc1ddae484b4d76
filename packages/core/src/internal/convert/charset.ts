/** Conversion between character sets, by way of text. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as IOError from "../../IOError.ts"
import { decoderOf, keyOf } from "./decoders.ts"
import { encoderOf, exactly } from "./encoders.ts"
import type { Conversion } from "./types.ts"

const PIECE_BYTES = 64 * 1024

/** iconv-lite knows these, but they are no character sets or their errors cannot be seen. */
const unchecked = /^(utf7|unicode11utf7|ucs4|cesu8|base64|hex)/

export const openCharset: (
  from: string,
  to: string,
  fallback: string | undefined,
  name: string
) => Effect.Effect<Conversion, IOError.IOError> = Effect.fnUntraced(function* (from, to, fallback, name) {
  const error = (reason: IOError.ReasonTag, description: string, cause?: unknown): IOError.IOError =>
    IOError.make(reason, { operation: "convert", target: name, description, cause })
  const { default: iconv } = yield* Effect.promise(() => import("iconv-lite"))
  for (const charset of [from, to]) {
    const isKnown: boolean = iconv.encodingExists(charset)
    if (!isKnown || unchecked.test(keyOf(charset))) {
      return yield* error("NotSupported", `the character set "${charset}" is not supported`)
    }
  }
  if (fallback !== undefined && (typeof fallback !== "string" || exactly(iconv, to, fallback) === undefined)) {
    return yield* error("InvalidArgument", `the fallback ${JSON.stringify(fallback)} is not text that ${to} can hold`)
  }
  const [decode, encode] = yield* Effect.try({
    try: () => [decoderOf(iconv, from, fallback === undefined), encoderOf(iconv, to, fallback)] as const,
    catch: (cause) => error("NotSupported", `this build of Node cannot convert from ${from} to ${to}`, cause)
  })
  const detail = (cause: unknown): string => (cause instanceof RangeError ? cause.message : "")
  const step = (bytes?: Uint8Array): Effect.Effect<Uint8Array, IOError.IOError> =>
    Effect.try({
      try: () => decode(bytes),
      catch: (cause) =>
        bytes === undefined
          ? error("Eof", `the ${from} text ends inside a character`, cause)
          : error("InvalidData", [`it is not valid ${from}`, detail(cause)].filter(Boolean).join(": "), cause)
    }).pipe(
      Effect.flatMap((text) =>
        Effect.try({
          try: () => encode(text, bytes === undefined),
          catch: (cause) => error("InvalidData", `${to} has no character ${detail(cause)}`, cause)
        })
      )
    )
  const convert = (bytes: Uint8Array): Stream.Stream<Uint8Array, IOError.IOError> =>
    Stream.range(0, Math.floor((bytes.length - 1) / PIECE_BYTES)).pipe(
      Stream.flatMap((index) => Stream.fromEffect(step(bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES))))
    )
  return { convert, flush: Stream.empty, finish: Stream.fromEffect(step()) }
})
