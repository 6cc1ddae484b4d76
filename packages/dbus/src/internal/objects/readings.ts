/**
 * Orders the readings of one object's getters, which can overlap and end in any order, so that the value last known of
 * a property never goes back to an older one.
 */
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import type { Variant } from "../../Variant.ts"
import { CurrentTask } from "./current.ts"
import type { Handling } from "./registry.ts"

/** It shows every change up to `from`, and none after `upTo`. */
export interface Reading {
  readonly from: number
  readonly upTo: number
  readonly exit: Exit.Exit<Variant, unknown>
  /** It was made for one caller, so it neither stands in for another reading nor gives way to one. */
  readonly isPersonal?: boolean
}

export class Readings {
  /** Counts the changes. */
  clock = 0
  private readonly changedAt = new Map<string, number>()
  private readonly latest = new Map<string, Reading>()

  noteChange(name: string): void {
    this.changedAt.set(name, ++this.clock)
  }

  /** Gives a reading that shows every change up to `asked`, which is when `first` began. `again` begins anew. */
  read(
    name: string,
    asked: number,
    first: Handling<Variant>,
    again: Handling<Variant>
  ): Effect.Effect<Reading, never, Scope.Scope> {
    const attempt = (from: number, getter: Handling<Variant>): Effect.Effect<Reading, never, Scope.Scope> =>
      Effect.flatMap(Effect.exit(getter), (exit) =>
        CurrentTask.use((task): Effect.Effect<Reading, never, Scope.Scope> => {
          if (task?.isPersonal) return Effect.succeed({ from, upTo: this.clock, exit, isPersonal: true })
          const known = this.latest.get(name)
          if (known !== undefined && from < known.upTo)
            return known.from >= asked ? Effect.succeed(known) : attempt(this.clock, again)
          const reading = { from, upTo: this.changedAt.get(name) ?? 0, exit }
          // Where nothing has changed, there is no order to keep.
          if (reading.upTo > 0) this.latest.set(name, reading)
          return Effect.succeed(reading)
        })
      )
    return attempt(asked, first)
  }

  isBehind(name: string, { from }: Reading): boolean {
    return from < (this.changedAt.get(name) ?? 0)
  }

  /** `own`, unless the property has changed since and another reading knows more. */
  freshest(name: string, own: Reading): Reading {
    return !own.isPersonal && this.isBehind(name, own) ? (this.latest.get(name) ?? own) : own
  }
}
