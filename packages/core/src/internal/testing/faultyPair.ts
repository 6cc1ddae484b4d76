/** A pair in memory that behaves like a bad network. */
import * as Effect from "effect/Effect"
import * as Random from "effect/Random"
import type * as Scope from "effect/Scope"
import * as InputStream from "../../InputStream.ts"
import * as IOError from "../../IOError.ts"
import * as IOStream from "../../IOStream.ts"
import * as OutputStream from "../../OutputStream.ts"
import { openPipe } from "../streams/pipe.ts"

export interface Faults {
  /** The same seed gives the same faults for the same writes and reads. */
  readonly seed: number | string
  /** Reads and writes move between one and this many bytes at a time, most often few. 4096 by default. */
  readonly maxFragment?: number | undefined
  /** The chance that a fragment waits a few turns of the scheduler, which needs no clock. 0.25 by default. */
  readonly stallChance?: number | undefined
  /**
   * Each direction is cut at a seeded offset below this. The bytes before it arrive, and then both the write and the
   * read fail with `ConnectionReset`. By default nothing fails.
   */
  readonly failWithin?: number | undefined
}

const name = "a faulty stream"

const openDirection = Effect.fnUntraced(function* (direction: string, faults: Faults) {
  const { seed, maxFragment = 4096, stallChance = 0.25, failWithin } = faults
  const dice = (side: string): Effect.Effect<() => number> =>
    Random.withSeed(
      Random.Random.useSync((random) => () => random.nextDoubleUnsafe()),
      `${seed} ${direction} ${side}`
    )
  const fragment = (roll: () => number): Effect.Effect<number> =>
    Effect.suspend(() => {
      const turns = roll() < stallChance ? Math.ceil(roll() * 4) : 0
      const size = Math.max(1, Math.round(maxFragment ** roll()))
      return Effect.as(Effect.replicateEffect(Effect.yieldNow, turns, { discard: true }), size)
    })
  const [writing, reading] = [yield* dice("write"), yield* dice("read")]
  let left = failWithin === undefined ? Infinity : Math.floor(writing() * failWithin)

  const pipe = yield* openPipe(name)
  const cut = Effect.flatMap(pipe.output.abort, () =>
    IOError.make("ConnectionReset", { operation: "write to", target: name, description: "a fault was injected" })
  )
  const input = yield* InputStream.make({
    name,
    read: Effect.flatMap(fragment(reading), pipe.input.read),
    close: pipe.input.close
  })
  const output = yield* OutputStream.make({
    name,
    write: (bytes) =>
      Effect.flatMap(fragment(writing), (size) => {
        const count = Math.min(size, bytes.length, left)
        left -= count
        return count === 0 ? cut : Effect.as(pipe.output.write(bytes.subarray(0, count)), count)
      }),
    close: pipe.output.close,
    abort: pipe.output.abort
  })
  return { input, output }
})

/** Like `IOStream.pair`, but bytes come in fragments, late, and if asked not at all. */
export const faultyPair = (
  faults: Faults
): Effect.Effect<readonly [IOStream.IOStream, IOStream.IOStream], never, Scope.Scope> =>
  Effect.map(Effect.all([openDirection("there", faults), openDirection("back", faults)]), ([there, back]) => [
    IOStream.make({ input: back.input, output: there.output }),
    IOStream.make({ input: there.input, output: back.output })
  ])
