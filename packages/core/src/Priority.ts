/**
 * The I/O priority of a fiber, which its children inherit. As in GIO, a lower number goes first.
 * Set it with `Effect.provideService(Priority.Priority, Priority.high)`.
 */
import * as Context from "effect/Context"

/** -100. */
export const high: number = -100
/** 0, the default. */
export const normal: number = 0
/** 300. */
export const low: number = 300

export const Priority: Context.Reference<number> = Context.Reference("@effect-gio/core/Priority", {
  defaultValue: () => normal
})
