/** Finds the option whose value its type allows and its use does not. */
import * as Duration from "effect/Duration"
import { inspect } from "node:util"
import type { OptionChecks } from "./types.ts"

// Effect reads NaN as no time at all, which would turn a mistyped setting into an instant timeout.
const isDuration = (value: Duration.Input): boolean => !Number.isNaN(value) && Duration.fromInput(value)._tag === "Some"

const isCount = (value: number): boolean => value >= 1 && (Number.isInteger(value) || value === Infinity)

export const describeBadOption = ({ durations = {}, counts = {} }: OptionChecks): string | undefined => {
  for (const [option, value] of Object.entries(durations))
    if (value !== undefined && !isDuration(value))
      return `${option} must be a duration, such as "5 seconds", not ${inspect(value)}`
  for (const [option, value] of Object.entries(counts))
    if (value !== undefined && !isCount(value)) return `${option} must be a whole number from 1, not ${inspect(value)}`
  return undefined
}
