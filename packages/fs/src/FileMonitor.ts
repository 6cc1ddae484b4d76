/**
 * Tells of changes to a file, to the entries of a folder, or to a whole tree.
 *
 * What is watched is the path, not the file that it leads to at first: the file need not exist yet, and the watch goes
 * on when it, a folder above it or a link on the way is replaced, as happens when an editor saves.
 */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { failure, type File } from "./internal/location.ts"
import { makeOutbox } from "./internal/monitor/outbox.ts"
import { scan } from "./internal/monitor/scan.ts"
import { backendOf, type Vfs } from "./internal/service.ts"
import type { Watch } from "./VfsBackend.ts"

interface About<Tag extends string> {
  readonly _tag: Tag
  readonly file: File
}

export type Event =
  | About<"Created">
  /** Its content changed, or another file took the watched file's place. */
  | About<"Changed">
  /** The time to read it. It follows each run of `Created`, `Changed`, `Renamed` and `MovedIn`, if the file stays. */
  | About<"ChangesDone">
  | About<"AttributesChanged">
  | About<"Deleted">
  /** Within what is watched. `file` is the new name. */
  | (About<"Renamed"> & { readonly from: File })
  /** From outside what is watched. A scan reports `Created` instead. */
  | About<"MovedIn">
  /** To outside what is watched. A scan reports `Deleted` instead. */
  | About<"MovedOut">
  /** Events were lost, so look at the files again. `file` is the watched one, and the watch goes on. */
  | About<"Overflow">

export interface WatchOptions {
  /** Also the folders below, present and future. Links within the tree are not followed. */
  readonly recursive?: boolean | undefined
  /** Scan at this interval, and do not rely on being told. */
  readonly poll?: Duration.Input | undefined
  /** How many events wait for the consumer before an `Overflow` takes the place of the rest. 16,384 by default. */
  readonly capacity?: number | undefined
}

/**
 * The events from the moment this returns, for one consumer. When the scope ends the stream fails with `Closed`.
 */
export const watch: (
  file: File,
  options?: WatchOptions
) => Effect.Effect<Stream.Stream<Event, IOError>, IOError, Vfs | Scope.Scope> = Effect.fnUntraced(function* (
  file: File,
  { recursive = false, poll, capacity = 16_384 }: WatchOptions = {}
) {
  const backend = yield* backendOf(file, "watch")
  yield* checkOptions("watch", file.toString(), { durations: { poll }, counts: { capacity } })
  const interval = Duration.fromInputUnsafe(poll ?? "1 second")
  if (!Duration.isPositive(interval))
    return yield* failure("InvalidArgument", "watch", file, "poll must be more than 0")
  const outbox = makeOutbox(file, capacity)
  const started = Deferred.makeUnsafe<void, IOError>()
  const request: Watch = {
    file,
    recursive,
    emit: outbox.emit,
    ready: Effect.asVoid(Deferred.succeed(started, undefined))
  }
  const watching =
    poll === undefined && backend.watch
      ? backend.watch(request)
      : scan(backend, request, { wait: () => Effect.sleep(interval) })
  const end = (cause: Cause.Cause<IOError>): Effect.Effect<boolean> =>
    Effect.suspend(() => {
      outbox.fail(cause)
      return Deferred.failCause(started, cause)
    })
  yield* Effect.forkScoped(Effect.catchCause(Effect.scoped(watching), end))
  yield* Effect.addFinalizer(() => end(Cause.fail(failure("Closed", "watch", file, "its scope has ended"))))
  yield* Deferred.await(started)
  return outbox.stream
}, Task.releaseOnError)
