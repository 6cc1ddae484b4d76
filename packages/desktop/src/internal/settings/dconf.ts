/** Settings in dconf. Reads go to its databases and need no bus; the service writes the user's, and tells of changes. */
import * as IOError from "@effect-gio/core/IOError"
import * as DBusConnection from "@effect-gio/dbus/DBusConnection"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as RcRef from "effect/RcRef"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as GVariant from "../../GVariant.ts"
import { asIOError } from "../bus.ts"
import { cached, watchFiles } from "../files.ts"
import { attempt } from "../malformed.ts"
import type { SettingsBackend, Snapshot, Stored } from "./backend.ts"
import { databases } from "./dconfProfile.ts"
import { readGvdb } from "./gvdb.ts"

const SERVICE = "ca.desrt.dconf"
const WRITER = "ca.desrt.dconf.Writer"

interface Contents {
  readonly get: (key: string) => Stored
  readonly locks: (key: string) => boolean
}

const contentsAt = (path: string): Effect.Effect<Contents | undefined, IOError.IOError> =>
  cached(path, (bytes) =>
    Effect.fromResult(
      attempt("InvalidData", "read", path, (): Contents => {
        const table = readGvdb(bytes)
        const locks = table.table(".locks")
        return {
          get(key) {
            const found = attempt("InvalidData", "read a value in", path, () => table.value(key))
            return Result.isFailure(found) ? Result.fail(found.failure) : found.success && Result.succeed(found.success)
          },
          locks: (key) => locks?.has(key) === true
        }
      })
    )
  )

export const makeDconf: Effect.Effect<SettingsBackend, IOError.IOError, Scope.Scope> = Effect.gen(function* () {
  const profile = yield* databases
  const writer = profile[0]?.writer
  const at = { path: `/ca/desrt/dconf/Writer/${writer}`, interface: WRITER }
  const firstSystem = writer === undefined ? 0 : 1
  const contents = Effect.all(
    profile.map(({ path }) => contentsAt(path)),
    { concurrency: "unbounded" }
  )

  const shared = yield* RcRef.make({ acquire: DBusConnection.connect("session") })
  const closed = IOError.make("Closed", { operation: "use", target: "dconf", description: "its scope has ended" })
  let isClosed = false
  yield* Effect.addFinalizer(() => Effect.sync(() => (isClosed = true)))
  const connection = Effect.gen(function* () {
    if (isClosed) return yield* closed
    const bus = yield* RcRef.get(shared)
    if (yield* Effect.isSuccess(bus.flush)) return bus
    // A subscription that has failed still holds the connection that was lost.
    yield* RcRef.invalidate(shared)
    return yield* RcRef.get(shared)
  })
  const notices = connection.pipe(
    Effect.flatMap((bus) => bus.subscribe({ ...at, sender: SERVICE }, { capacity: 1, overflow: "dropOldest" })),
    Effect.mapBoth({ onFailure: asIOError("watch", "dconf"), onSuccess: Stream.concat(Stream.fail(closed)) })
  )

  return {
    read: Effect.map(contents, (all): Snapshot => (key) => {
      // A lock hides the databases before its own, and the last one counts.
      const lock = all.findLastIndex((each, index) => index > 0 && each?.locks(key))
      const user = writer === undefined ? undefined : all[0]?.get(key)
      const system = all
        .slice(Math.max(lock, firstSystem))
        .reduce<Stored>((found, each) => found ?? each?.get(key), undefined)
      return { value: lock > 0 ? system : (user ?? system), user, system, isLocked: lock > 0 }
    }),
    isWritable: Effect.succeed(writer !== undefined),
    write: Effect.fnUntraced(
      function* (changes) {
        const entries = Array.from(changes, ([key, value]) => [key, Option.fromUndefinedOr(value)] as const)
        const blob = yield* Effect.fromResult(GVariant.encode(GVariant.make("a{smv}", new Map(entries))))
        const bus = yield* connection
        yield* bus.call({ ...at, destination: SERVICE, member: "Change", signature: "ay", body: [blob] })
      },
      Effect.scoped,
      Effect.mapError(asIOError("save settings in", "dconf"))
    ),
    subscribe: Effect.zipWith(
      watchFiles(profile.slice(firstSystem).map(({ path }) => path)),
      writer === undefined ? Effect.succeed(Stream.empty) : notices,
      (system, user) => Stream.merge(system, user)
    )
  }
})
