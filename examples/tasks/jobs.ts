/** The blocking functions of `inThread.ts` and `returnOnCancel.ts`. Threads import this module to find them. */
import * as Job from "@effect-gio/core/Job"
import * as Schema from "effect/Schema"
import { pbkdf2Sync } from "node:crypto"
import { writeFileSync } from "node:fs"

export class TooSmall extends Schema.TaggedError<TooSmall>()("TooSmall", { message: Schema.String }) {}

/** A loop of our own can ask whether to go on. */
export const countPrimes = Job.make(import.meta.url, {
  name: "countPrimes",
  error: TooSmall,
  run(below: number, control) {
    if (!(below > 2)) throw new TooSmall({ message: `there is no prime below ${below}` })
    let count = 0
    for (let candidate = 2; candidate < below && !control.isCancelled(); candidate++) {
      let divisor = 2
      while (divisor * divisor <= candidate && candidate % divisor !== 0) divisor++
      if (divisor * divisor > candidate) count++
    }
    return count
  }
})

/** One long call cannot, so the caller leaves without it, and the job must then leave no trace. */
export const saveKey = Job.make(import.meta.url, {
  name: "saveKey",
  run({ phrase, rounds, path }: { phrase: string; rounds: number; path: string }, control) {
    const key = pbkdf2Sync(phrase, path, rounds, 32, "sha256")
    if (control.setReturnOnCancel(false)) writeFileSync(path, key, { mode: 0o600 })
  }
})
