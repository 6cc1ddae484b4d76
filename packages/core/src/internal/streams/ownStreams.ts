/** Puts core's own reader and writer, which can be driven by callbacks, around the streams of anyone's `IOStream`. */
import * as Effect from "effect/Effect"
import { effectDriver } from "./effectDriver.ts"
import { effectSource } from "./effectSource.ts"
import type { IOStream } from "./inputOutput.ts"
import { Reader } from "./reader.ts"
import { Writer } from "./writer.ts"
import type * as Context from "effect/Context"

export interface OwnStreams extends IOStream {
  readonly input: Reader
  readonly output: Writer
}

export const hasOwnStreams = (stream: IOStream): stream is OwnStreams =>
  stream.input instanceof Reader && stream.output instanceof Writer

/** They hold nothing of their own to release. */
export const withOwnStreams = (base: IOStream, context: Context.Context<never>): OwnStreams => {
  if (hasOwnStreams(base)) return base
  const { name } = base.input
  const { flush, close, abort } = base.output
  const write = (bytes: Uint8Array) => Effect.as(base.output.write(bytes), bytes.length)
  return {
    input: new Reader(name, effectSource({ name, read: base.input.read(), close: base.input.close }, context)),
    output: new Writer(name, effectDriver({ name, write, flush, close, abort }, context), context),
    close: base.close,
    abort: base.abort
  }
}
