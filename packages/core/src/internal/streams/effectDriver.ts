/** Runs a user's effectful primitives behind the writer's callback interface. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type { Primitives } from "./output.ts"
import type { Driver } from "./driver.ts"
import { CurrentUpper, Upper } from "./upper.ts"

export const effectDriver = <R>(primitives: Primitives<R>, given: Context.Context<R>): Driver => {
  const upper = new Upper()
  const context = Context.add(given, CurrentUpper, upper)
  let writing: Fiber.Fiber<unknown, unknown> | undefined
  return {
    write(chunks, done) {
      let written = 0
      const writeAll = Effect.gen(function* () {
        for (let rest = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks); rest.length > 0;) {
          const count = yield* primitives.write(rest)
          if (!(Number.isInteger(count) && count > 0 && count <= rest.length)) {
            const message = `The write primitive of ${primitives.name} returned ${count} for ${rest.length} bytes`
            return yield* Effect.die(new Cause.IllegalArgumentError(message))
          }
          written += count
          rest = rest.subarray(count)
        }
      })
      const fiber = Effect.runForkWith(context)(writeAll)
      writing = fiber
      fiber.addObserver((exit) => (Exit.isFailure(exit) ? done(exit.cause, written) : done()))
    },
    ...(primitives.writeNow && { writeNow: primitives.writeNow }),
    progress: () => upper.progress(),
    flush: primitives.flush && Effect.provideContext(primitives.flush, context),
    close: Effect.provideContext(primitives.close ?? Effect.void, context),
    abort: Effect.andThen(
      Effect.suspend(() => (writing === undefined ? Effect.void : Fiber.interrupt(writing))),
      Effect.provideContext(primitives.abort ?? Effect.void, context)
    )
  }
}
