/** What a file in `cases` exports by default, as an array. */
import type { Effect, Scope } from "effect"

/**
 * Does a fixed amount of work, checks its results, and returns how many units it was. Work that another process does
 * comes with that process's own measurements.
 */
export type Round = Effect.Effect<number | (Partial<Sample> & { readonly units: number }), unknown>

/** Sets up in a process of its own. `fixture` is what the benchmark's `fixture` returned. */
export type Contender = (fixture: string) => Effect.Effect<Round, unknown, Scope.Scope>

export interface Benchmark {
  readonly name: string
  /** What a round counts, such as `"calls"` or `"MB"`. */
  readonly unit: string
  /** Starts what all contenders share, such as a daemon. */
  readonly fixture?: Effect.Effect<string, unknown, Scope.Scope>
  /** Ours comes first. */
  readonly contenders: Readonly<Record<string, Contender>>
  /** Seven by default, after one to warm up. */
  readonly rounds?: number
}

/** Fails a contender's set-up, to leave it out with a notice where the machine lacks what it needs. */
export class Unavailable extends Error {}

export interface Sample {
  readonly units: number
  readonly seconds: number
  readonly cpuSeconds: number
  /** Peak resident memory, less that of the process before it set up. */
  readonly grownBytes: number
}

export type Answer = Sample | { readonly ready: true } | { readonly unavailable: string }
