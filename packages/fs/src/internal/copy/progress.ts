/** Counts the bytes of a copy for `onProgress`. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Stat } from "../../FileInfo.ts"
import type { File } from "../location.ts"
import { ifExists } from "../service.ts"
import { entriesOf, type Job, type Route } from "./job.ts"

export interface Meter {
  /** Begins a file, and gives the function that is told how much of it is done. */
  readonly next: () => (bytes: number) => Effect.Effect<void>
  /** Ends at the total, though the sources turned out smaller. */
  readonly finish: Effect.Effect<void>
}

export const startMeter: (route: Route, jobs: ReadonlyArray<Job>) => Effect.Effect<Meter, IOError> = Effect.fnUntraced(
  function* (route, jobs) {
    const { onProgress } = route.options
    if (!onProgress) return { next: () => () => Effect.void, finish: Effect.void }
    let total = 0
    let bytes = 0
    const count = (file: File, { type, size }: Stat): Effect.Effect<void, IOError> => {
      if (type === "File") total += size
      if (type !== "Directory") return Effect.void
      return ifExists(Stream.runForEach(entriesOf(route, file), (entry) => count(entry.file, entry.stat)))
    }
    for (const { source, stat } of jobs) yield* count(source, stat)
    yield* onProgress({ bytes, total })
    return {
      next() {
        const before = bytes
        return (done) => {
          if (before + done === bytes) return Effect.void
          total = Math.max(total, (bytes = before + done))
          return onProgress({ bytes, total })
        }
      },
      finish: Effect.suspend(() => (bytes < total ? onProgress({ bytes, total: bytes }) : Effect.void))
    }
  }
)
