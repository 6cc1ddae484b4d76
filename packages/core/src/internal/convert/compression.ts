/** Drives node:zlib one piece at a time, so that a small input cannot fill memory with its output. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type * as Zlib from "node:zlib"
import type { Conversion, Format } from "./types.ts"
import * as IOError from "../../IOError.ts"

const chunkSize = 64 * 1024

type Bytes = Stream.Stream<Uint8Array, IOError.IOError>
type Opened = Effect.Effect<Conversion, IOError.IOError, Scope.Scope>

const loadZlib = Effect.promise(() => import("node:zlib"))

const drive = Effect.fnUntraced(function* (create: () => Zlib.Gzip, failed: (cause: unknown) => IOError.IOError) {
  const engine = yield* Effect.acquireRelease(Effect.try({ try: create, catch: failed }), (engine) =>
    Effect.sync(() => engine.destroy())
  )
  let wake: (() => void) | undefined
  engine.on("readable", () => wake?.()).on("error", () => wake?.())

  /** All that the engine gives between `start` and its call of `done`. */
  const outputOf = (start: (done: () => void) => void): Bytes =>
    Stream.suspend(() => {
      let isDone = false
      start(() => {
        isDone = true
        wake?.()
      })
      const next: Effect.Effect<Uint8Array, IOError.IOError | Cause.Done> = Effect.callback((resume) => {
        const bytes: Uint8Array | null = engine.read()
        if (bytes !== null) resume(Effect.succeed(bytes))
        else if (engine.errored) resume(failed(engine.errored))
        else if (isDone) resume(Cause.done())
        else wake = () => resume(next)
      })
      return Stream.fromEffectRepeat(next)
    })
  return {
    engine,
    outputOf,
    // Copied, because a thread goes on reading it after an interruption.
    convert: (bytes: Uint8Array) => outputOf((done) => engine.write(Buffer.from(bytes), done)),
    finish: outputOf((done) => engine.once("end", done).end())
  }
})

export const openCompressor: (format: Format, level: number, name: string) => Opened = Effect.fnUntraced(
  function* (format, level, name) {
    const most = format === "brotli" ? 11 : 9
    if (!(Number.isInteger(level) && level >= 0 && level <= most)) {
      const description = `the level of ${format} must be a whole number from 0 to ${most}, not ${level}`
      return yield* IOError.make("InvalidArgument", { operation: "compress", target: name, description })
    }
    const zlib = yield* loadZlib
    const { BROTLI_OPERATION_FLUSH, BROTLI_PARAM_QUALITY, Z_SYNC_FLUSH } = zlib.constants
    const zlibKinds = { gzip: zlib.createGzip, deflate: zlib.createDeflate, "deflate-raw": zlib.createDeflateRaw }
    const { engine, outputOf, convert, finish } = yield* drive(
      () =>
        format === "brotli"
          ? zlib.createBrotliCompress({ chunkSize, params: { [BROTLI_PARAM_QUALITY]: level } })
          : zlibKinds[format]({ chunkSize, level }),
      (cause) => IOError.fromCause(cause, "compress", name)
    )
    const flush = outputOf((done) => engine.flush(format === "brotli" ? BROTLI_OPERATION_FLUSH : Z_SYNC_FLUSH, done))
    return { convert, flush, finish }
  }
)

export const openDecompressor: (format: Format, limit: number, name: string) => Opened = Effect.fnUntraced(
  function* (format, limit, name) {
    const error = (reason: IOError.ReasonTag, description: string, cause?: unknown): IOError.IOError =>
      IOError.make(reason, { operation: "decompress", target: name, description, cause })
    if (!(limit >= 0)) return yield* error("InvalidArgument", `the limit must be at least 0, not ${limit}`)
    const zlib = yield* loadZlib
    const kinds = {
      gzip: zlib.createGunzip,
      deflate: zlib.createInflate,
      "deflate-raw": zlib.createInflateRaw,
      brotli: zlib.createBrotliDecompress
    }
    const { engine, convert, finish } = yield* drive(
      () => kinds[format]({ chunkSize }),
      (cause) =>
        Predicate.hasProperty(cause, "code") && cause.code === "Z_BUF_ERROR"
          ? error("Eof", `the ${format} data is cut short`, cause)
          : error(
              "InvalidData",
              `it is not valid ${format} data (${cause instanceof Error ? cause.message : ""})`,
              cause
            )
    )
    let given = 0
    let produced = 0
    const counted = (output: Bytes): Bytes =>
      Stream.tap(output, (bytes) =>
        (produced += bytes.length) > limit
          ? error("LimitExceeded", `it expands past the limit of ${limit} bytes`)
          : Effect.void
      )
    /** Node drops what follows the compressed data without a word; only its count of bytes taken shows it. */
    const isOver = (): boolean => engine.bytesWritten < given
    const checkRest = (rest: Uint8Array): Bytes =>
      rest.every((byte) => byte === 0 && format === "gzip")
        ? Stream.empty
        : Stream.fail(error("InvalidData", `something follows the end of the ${format} data`))
    return {
      convert: (bytes) =>
        Stream.suspend(() => {
          if (isOver()) return checkRest(bytes)
          const before = given
          given += bytes.length
          const rest = Stream.suspend(() => checkRest(bytes.subarray(engine.bytesWritten - before)))
          return Stream.concat(counted(convert(bytes)), rest)
        }),
      flush: Stream.empty,
      finish: Stream.suspend(() => (isOver() ? Stream.empty : counted(finish)))
    }
  }
)
