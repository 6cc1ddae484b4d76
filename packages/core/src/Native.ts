/**
 * The one place that loads `koffi`, the optional peer through which the packages reach libc and the OpenSSL inside
 * Node. Applications only need `Enabled`; the rest is for code that adds a backend.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { loadNative, type Native } from "./internal/system/native.ts"
import type { Poll, PollEvents } from "./internal/system/poll.ts"
import * as IOError from "./IOError.ts"

export type { Native, Poll, PollEvents }

/** False makes everything act as if koffi were not installed. So does `EFFECT_GIO_NATIVE=0`. */
export const Enabled: Context.Reference<boolean> = Context.Reference<boolean>("@effect-gio/core/Native/Enabled", {
  defaultValue: () => process.env.EFFECT_GIO_NATIVE !== "0"
})

const attempt: Effect.Effect<Native | string> = Enabled.useSync((isEnabled) =>
  isEnabled ? loadNative() : 'it needs the package "koffi", whose use is turned off'
)

/** For a feature that has a fallback. */
export const optional: Effect.Effect<Native | undefined> = Effect.map(attempt, (native) =>
  typeof native === "string" ? undefined : native
)

/** For a feature that has none. It fails with `NotSupported`, naming the package to add. */
export const required = (operation: string, target: string): Effect.Effect<Native, IOError.IOError> =>
  Effect.flatMap(attempt, (native) =>
    typeof native === "string"
      ? IOError.make("NotSupported", { operation, target, description: native })
      : Effect.succeed(native)
  )
