/** The primitives of streams over Effect's Stream and Sink. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import * as Pull from "effect/Pull"
import * as Scope from "effect/Scope"
import type * as Sink from "effect/Sink"
import * as Stream from "effect/Stream"
import type * as InputStream from "../streams/input.ts"
import * as IOError from "../../IOError.ts"
import type * as OutputStream from "../streams/output.ts"
import { openPipe } from "../streams/pipe.ts"

export const streamSource: <E, R>(
  stream: Stream.Stream<Uint8Array | string, E, R>,
  name: string
) => Effect.Effect<InputStream.Primitives, never, R | Scope.Scope> = Effect.fnUntraced(function* (stream, name) {
  const scope = yield* Scope.fork(yield* Effect.scope)
  const pull = yield* Scope.provide(Stream.toPull(stream), scope)
  let exit: Exit.Exit<void, unknown> = Exit.interrupt()
  const read = pull.pipe(
    // Always a copy, since a reader may change what it gets and a Stream may give the same bytes again.
    Effect.map((parts) =>
      Option.some(Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part) : part))))
    ),
    Pull.catchDone(() => Effect.sync(() => ((exit = Exit.void), Option.none()))),
    Effect.mapError((cause) => {
      exit = Exit.fail(cause)
      return IOError.fromCause(cause, "read from", name)
    })
  )
  return { name, read, close: Effect.suspend(() => Scope.close(scope, exit)) }
})

export const sinkDestination: <A, L, E, R>(
  sink: Sink.Sink<A, Uint8Array, L, E, R>,
  name: string
) => Effect.Effect<
  OutputStream.Primitives & { readonly result: Effect.Effect<A, IOError.IOError> },
  never,
  R | Scope.Scope
> = Effect.fnUntraced(function* (sink, name) {
  const { input, output } = yield* openPipe(name)
  const running = yield* Stream.run(input.stream, sink).pipe(
    Effect.mapError((cause) => IOError.fromCause(cause, "write to", name)),
    Effect.ensuring(Effect.ignore(input.close)),
    Effect.forkScoped({ startImmediately: true })
  )
  const result = Effect.catchCause(Fiber.join(running), (cause) =>
    Cause.hasInterruptsOnly(cause)
      ? IOError.make("Closed", { operation: "write to", target: name, description: "the stream was aborted" })
      : Effect.failCause(cause)
  )
  return {
    name,
    result,
    write: (bytes: Uint8Array) =>
      Effect.as(
        Effect.tapError(output.write(bytes), () => result),
        bytes.length
      ),
    close: Effect.andThen(output.close, Effect.asVoid(result)),
    abort: Effect.andThen(Fiber.interrupt(running), output.abort)
  }
})
