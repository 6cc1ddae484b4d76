/** Web streams, both ways. */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as InputStream from "../streams/input.ts"
import * as IOError from "../../IOError.ts"
import type * as OutputStream from "../streams/output.ts"

type IO<A> = Effect.Effect<A, IOError.IOError>

/** For a cancel or an abort, which may wait on a peer for ever. */
const withoutWaiting = (start: () => Promise<void>): Effect.Effect<void> =>
  Effect.sync(() => void start().catch(() => {}))

export const webSource = (stream: ReadableStream<Uint8Array>, name: string): IO<InputStream.Primitives> => {
  const failed = (cause: unknown): IOError.IOError => IOError.fromCause(cause, "read from", name)
  return Effect.map(Effect.try({ try: () => stream.getReader(), catch: failed }), (reader) => ({
    name,
    read: Effect.flatMap(Effect.tryPromise({ try: () => reader.read(), catch: failed }), ({ done, value }) => {
      if (done) return Effect.succeedNone
      if (value instanceof Uint8Array) return Effect.succeedSome(value)
      const description = "it gave something other than bytes"
      return IOError.make("InvalidData", { operation: "read from", target: name, description })
    }),
    close: withoutWaiting(() => reader.cancel())
  }))
}

export const webDestination = (stream: WritableStream<Uint8Array>, name: string): IO<OutputStream.Primitives> => {
  const failed = (cause: unknown): IOError.IOError => IOError.fromCause(cause, "write to", name)
  return Effect.map(Effect.try({ try: () => stream.getWriter(), catch: failed }), (writer) => ({
    name,
    write: (bytes) =>
      Effect.as(Effect.tryPromise({ try: () => writer.write(new Uint8Array(bytes)), catch: failed }), bytes.length),
    close: Effect.tryPromise({ try: () => writer.close(), catch: failed }),
    abort: withoutWaiting(() => writer.abort(new Error(`${name} was aborted`)))
  }))
}

const runner = Effect.contextWith((context: Context.Context<never>) => Effect.succeed(Effect.runPromiseWith(context)))

export const webReadableOver = (input: InputStream.InputStream): Effect.Effect<ReadableStream<Uint8Array>> =>
  Effect.map(runner, (run) => {
    const next = Effect.tap(
      Effect.onError(input.read(), () => Effect.ignore(input.close)),
      (bytes) => (Option.isNone(bytes) ? input.close : Effect.void)
    )
    return new ReadableStream<Uint8Array>(
      {
        async pull(controller) {
          const bytes = await run(next)
          if (Option.isSome(bytes)) controller.enqueue(bytes.value)
          else controller.close()
        },
        cancel: () => run(input.close)
      },
      { highWaterMark: 0 }
    )
  })

export const webWritableOver = (output: OutputStream.OutputStream): Effect.Effect<WritableStream<Uint8Array>> =>
  Effect.map(
    runner,
    (run) =>
      new WritableStream<Uint8Array>({
        start(controller) {
          // `abort` is not called until a blocked write returns, but the signal fires at once. The typings lack it.
          const { signal } = controller as typeof controller & { readonly signal: AbortSignal }
          signal.addEventListener("abort", () => void run(output.abort))
        },
        write: (bytes) => run(Effect.onError(output.write(bytes), () => output.abort)),
        close: () => run(output.close),
        abort: () => run(output.abort)
      })
  )
