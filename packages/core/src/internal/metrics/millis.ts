import type * as Clock from "effect/Clock"

/** Milliseconds that only go forward, for deadlines and ages. */
export const millisOn = (clock: Clock.Clock): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
