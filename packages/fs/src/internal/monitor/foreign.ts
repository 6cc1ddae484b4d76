/** Gives the options that a backend's own `watch` knows nothing of, by scanning whenever it reports a change. */
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type { VfsBackend, Watch } from "../../VfsBackend.ts"
import type { Request, Watching } from "./request.ts"
import { everywhere, scan } from "./scan.ts"

export const byForeign = (backend: VfsBackend, watch: (watch: Watch) => Watching, request: Request): Watching =>
  Effect.suspend(() => {
    const changed = Latch.makeUnsafe()
    const listening = Deferred.makeUnsafe<void>()
    const wait = Effect.as(Effect.andThen(changed.await, changed.close), everywhere)
    return Effect.raceFirst(
      watch({
        file: request.file,
        recursive: request.maxDepth > 1,
        emit: () => void changed.openUnsafe(),
        ready: Effect.asVoid(Deferred.succeed(listening, undefined))
      }),
      Effect.andThen(Deferred.await(listening), scan(backend, request, { wait: () => wait, isExact: true }))
    )
  })
