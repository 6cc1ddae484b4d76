/** Chooses a watcher, and runs it for the length of the scope. */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Entry, Listing, WatchOptions } from "../../FileMonitor.ts"
import type { VfsBackend } from "../../VfsBackend.ts"
import { failure, type File } from "../location.ts"
import { backendOf, type Vfs } from "../service.ts"
import { byForeign } from "./foreign.ts"
import { makeOutbox } from "./outbox.ts"
import { type Request, watcherBehind, type Watching } from "./request.ts"
import { everywhere, scan } from "./scan.ts"

const choose = (
  backend: VfsBackend,
  request: Request,
  poll: Duration.Input | undefined,
  isListed: boolean
): Watching => {
  const { file, maxDepth, ignore, emit, ready } = request
  if (poll !== undefined || backend.watch === undefined) {
    return scan(backend, request, { wait: () => Effect.as(Effect.sleep(poll ?? "1 second"), everywhere) })
  }
  const ours = watcherBehind(backend.watch)
  if (ours) return ours(request)
  const watch = backend.watch.bind(backend)
  return isListed || ignore || (maxDepth > 1 && maxDepth < Infinity)
    ? byForeign(backend, watch, request)
    : watch({ file, recursive: maxDepth > 1, emit, ready: ready(() => []) })
}

export const start: (
  file: File,
  options: WatchOptions,
  isListed: boolean
) => Effect.Effect<Listing, IOError, Vfs | Scope.Scope> = Effect.fnUntraced(function* (
  file: File,
  { recursive = false, maxDepth = recursive ? Infinity : 1, ignore, poll, capacity = 16_384 }: WatchOptions,
  isListed: boolean
) {
  const backend = yield* backendOf(file, "watch")
  yield* checkOptions("watch", file.toString(), { durations: { poll }, counts: { capacity, maxDepth } })
  if (poll !== undefined && !Duration.isPositive(Duration.fromInputUnsafe(poll))) {
    return yield* failure("InvalidArgument", "watch", file, "poll must be more than 0")
  }
  if (ignore !== undefined && typeof ignore !== "function") {
    return yield* failure("InvalidArgument", "watch", file, "ignore must be a function, and not a pattern or a list")
  }
  const outbox = makeOutbox(file, capacity)
  const started = Deferred.makeUnsafe<void, IOError>()
  let entries: ReadonlyArray<Entry> = []
  const ready: Request["ready"] = (list) =>
    Effect.suspend(() => {
      if (isListed) entries = list()
      return Effect.asVoid(Deferred.succeed(started, undefined))
    })
  const watching = choose(backend, { file, maxDepth, ignore, emit: outbox.emit, ready }, poll, isListed)
  const end = (cause: Cause.Cause<IOError>): Effect.Effect<boolean> =>
    Effect.suspend(() => {
      outbox.fail(cause)
      return Deferred.failCause(started, cause)
    })
  yield* Effect.forkScoped(Effect.catchCause(Effect.scoped(watching), end))
  yield* Effect.addFinalizer(() => end(Cause.fail(failure("Closed", "watch", file, "its scope has ended"))))
  yield* Deferred.await(started)
  const listing = { entries, events: outbox.stream }
  // The watcher keeps this closure, and with it the listing, for as long as it runs.
  entries = []
  return listing
}, Task.releaseOnError)
