/** Runs a user's effectful primitives behind the reader's callback interface. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import type { Primitives } from "./input.ts"
import type { Inlet, Source } from "./source.ts"
import { CurrentUpper, Upper } from "./upper.ts"

/** How many reads in a row may end at once before one yields, since the reader loops over them without a pause. */
const SYNCHRONOUS_READS = 256

export const effectSource =
  <R>(primitives: Primitives<R>, context: Context.Context<R>) =>
  (inlet: Inlet): Source => {
    let reading: Fiber.Fiber<unknown, unknown> | undefined
    let streak = 0
    const upper = new Upper()
    const fork = Effect.runForkWith(Context.add(context, CurrentUpper, upper))
    const close = Effect.andThen(
      Effect.suspend(() => (reading === undefined ? Effect.void : Fiber.interrupt(reading))),
      Effect.provideContext(primitives.close ?? Effect.void, context)
    )
    return {
      pull() {
        const read = streak < SYNCHRONOUS_READS ? primitives.read : Effect.andThen(Effect.yieldNow, primitives.read)
        const fiber = fork(read)
        reading = fiber
        streak = fiber.pollUnsafe() === undefined ? 0 : streak + 1
        fiber.addObserver((exit) => {
          if (Exit.isFailure(exit)) inlet.fail(exit.cause)
          else if (Option.isNone(exit.value)) inlet.end()
          else inlet.push(exit.value.value)
        })
      },
      upper,
      closeInput: () => close
    }
  }
