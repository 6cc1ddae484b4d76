/** The stream contract, as lists of cases for any test runner. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import type { InputStream } from "../../InputStream.ts"
import type { IOError } from "../../IOError.ts"
import type { IOStream } from "../../IOStream.ts"
import type { OutputStream } from "../../OutputStream.ts"
import { abortCase, assertOneOf, halfCloseCase, inputCases, outputCases, pairCases } from "./cases.ts"

export interface Case<E = never, R = never> {
  /** The guarantee that it checks. */
  readonly name: string
  /** Opens the streams in a scope of its own. It dies with an `AssertionError` if the guarantee is broken. */
  readonly run: Effect.Effect<void, E | IOError, R>
}

type Cases<E, R> = ReadonlyArray<Case<E, Exclude<R, Scope.Scope>>>

const toCase = <E, R>(name: string, check: Effect.Effect<void, E | IOError, R | Scope.Scope>): Cases<E, R>[number] => ({
  name,
  run: Effect.scoped(check)
})

/** `open` makes a stream that holds `content`, which is ASCII text, and then ends. */
export const inputContract = <E, R>(open: (content: Uint8Array) => Effect.Effect<InputStream, E, R>): Cases<E, R> =>
  Object.entries(inputCases).map(([name, [content, check]]) =>
    toCase<E, R>(
      name,
      Effect.suspend(() => Effect.flatMap(open(content()), check))
    )
  )

export interface OutputUnderTest<E = never, R = never> {
  readonly output: OutputStream
  /** All that reached the destination. It runs after `output` is closed. */
  readonly written: Effect.Effect<Uint8Array, E, R>
}

/** `open` makes an output, and a way to see what reached its destination. */
export const outputContract = <E, R, E2 = never, R2 = never>(
  open: Effect.Effect<OutputUnderTest<E2 | IOError, R2>, E, R>
): Cases<E | E2, R | R2> =>
  Object.entries(outputCases).map(([name, write]) =>
    toCase<E | E2, R | R2>(
      name,
      Effect.gen(function* () {
        const { output, written } = yield* open
        const allowed = yield* write(output)
        yield* output.close
        assertOneOf(yield* written, allowed)
      })
    )
  )

export interface StreamContractOptions {
  /** False for a transport that cannot answer once the other end has closed its output. */
  readonly halfClose?: boolean | undefined
  /** False for a transport, such as a Unix socket or a pipe, on which an abort looks like a clean end. */
  readonly abortIsVisible?: boolean | undefined
}

/** The input and output contracts, from the first of two connected streams to the second, and what only a pair shows. */
export const streamContract = <E, R>(
  open: Effect.Effect<readonly [IOStream, IOStream], E, R>,
  { halfClose = true, abortIsVisible = true }: StreamContractOptions = {}
): Cases<E, R> => {
  const feeding = Effect.fnUntraced(function* (content: Uint8Array) {
    const [a, b] = yield* open
    const writing = yield* Effect.forkScoped(Effect.andThen(a.output.write(content), a.output.close))
    yield* Effect.addFinalizer(() => Effect.all([a.abort, b.abort, Fiber.await(writing)]))
    return b.input
  })
  const draining = Effect.gen(function* () {
    const [a, b] = yield* open
    const reading = yield* Effect.forkScoped(b.input.readAll())
    return { output: a.output, written: Effect.ensuring(Fiber.join(reading), b.abort) }
  })
  const cases = {
    ...pairCases,
    ...(halfClose && { "each direction closes on its own": halfCloseCase }),
    ...(abortIsVisible && { "an abort does not look like a clean end": abortCase })
  }
  return [
    ...inputContract(feeding),
    ...outputContract<E, R | Scope.Scope>(draining),
    ...Object.entries(cases).map(([name, check]) =>
      toCase<E, R>(
        name,
        Effect.flatMap(open, ([a, b]) => Effect.ensuring(check(a, b), Effect.andThen(a.abort, b.abort)))
      )
    )
  ]
}
