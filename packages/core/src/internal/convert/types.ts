/** The types of `Converter` that its conversions need. */
import type * as Stream from "effect/Stream"
import type { IOError } from "../../IOError.ts"

/** The state of one conversion. Each stream is run to its end before the next is started. */
export interface Conversion {
  /** What these bytes add to the result. It must copy what it keeps of them. */
  readonly convert: (bytes: Uint8Array) => Stream.Stream<Uint8Array, IOError>
  /** What must be sent so that all the input so far can be recovered. */
  readonly flush: Stream.Stream<Uint8Array, IOError>
  /** What is left once the input has ended. */
  readonly finish: Stream.Stream<Uint8Array, IOError>
}

/** `"deflate"` has the zlib wrapper of RFC 1950, as in HTTP, and `"deflate-raw"` has none. */
export type Format = "gzip" | "deflate" | "deflate-raw" | "brotli"
