/** Finds changes by comparing what is there with what was there before. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Stat } from "../../FileInfo.ts"
import type { Event } from "../../FileMonitor.ts"
import type { VfsBackend, Watch } from "../../VfsBackend.ts"
import { at, entryOf, type File, folderOf } from "../location.ts"
import { unless } from "../service.ts"
import { identityOf } from "../identity.ts"

type Snapshot = ReadonlyMap<string, Stat>

export interface Pace {
  /** Returns when it is time to look again. `isSettling` says that some file still awaits its `ChangesDone`. */
  readonly wait: (isSettling: boolean) => Effect.Effect<unknown>
  /** Whether every change ends the wait, so that no second look is needed to see that changes have stopped. */
  readonly isExact?: boolean
  /** Runs before a folder is listed. */
  readonly onFolder?: (folder: File, stat: Stat) => void
}

const take = Effect.fnUntraced(function* (backend: VfsBackend, { file, recursive }: Watch, { onFolder }: Pace) {
  const snapshot = new Map<string, Stat>()
  const top = yield* unless("NotFound", "NotDirectory", "TooManyLinks")(backend.stat(file, true))
  if (top !== undefined) snapshot.set(file.path, top)
  // A map's iterator also visits what is added meanwhile.
  for (const [path, stat] of snapshot) {
    if (stat.type !== "Directory" || (!recursive && stat !== top)) continue
    const folder = at(file, path)
    onFolder?.(folder, stat)
    const listing = Stream.runForEachArray(backend.list(folder, true), (entries) =>
      Effect.sync(() => {
        for (const { name, stat } of entries) if (stat) snapshot.set(entryOf(folder, name).path, stat)
      })
    )
    yield* stat === top
      ? unless("NotFound", "NotDirectory")(listing)
      : unless("NotFound", "NotDirectory", "PermissionDenied")(listing)
  }
  return snapshot
})

/** Inode numbers are reused at once, so the time of birth is part of it. */
const lifeOf = (stat: Stat): string => `${identityOf(stat)}:${stat.created}:${stat.type}`

const changeOf = (old: Stat, now: Stat): "Changed" | "AttributesChanged" | undefined => {
  const isFolder = now.type === "Directory"
  if (!isFolder && (old.inode !== now.inode || old.modified !== now.modified || old.size !== now.size)) return "Changed"
  const differs = old.mode !== now.mode || old.uid !== now.uid || old.gid !== now.gid
  return differs || (!isFolder && old.changed !== now.changed) ? "AttributesChanged" : undefined
}

const compare = (watched: File, before: Snapshot, after: Snapshot): Array<Event> => {
  const isReplaced = (old: Stat, now: Stat | undefined): boolean =>
    now?.type !== old.type || (old.type === "Directory" && now.inode !== old.inode)
  const gone = new Set([...before].filter(([path, old]) => isReplaced(old, after.get(path))).map(([path]) => path))
  const origins = new Map([...gone].map((path) => [lifeOf(before.get(path)!), path]))
  const renamed = new Set<string>()
  const events: Array<Event> = []
  for (const [path, now] of after) {
    const file = at(watched, path)
    const old = gone.has(path) ? undefined : before.get(path)
    const origin = old?.inode === now.inode || gone.has(watched.path) ? undefined : origins.get(lifeOf(now))
    if (origin !== undefined && gone.delete(origin)) {
      const from = at(watched, origin)
      const isWithFolder = renamed.has(`${folderOf(from).path}\0${folderOf(file).path}`)
      renamed.add(`${origin}\0${path}`)
      if (!isWithFolder || from.path.split("/").at(-1) !== path.split("/").at(-1)) {
        events.push({ _tag: "Renamed", file, from })
      }
      if (changeOf(before.get(origin)!, now) === "Changed") events.push({ _tag: "Changed", file })
    } else {
      const _tag = old === undefined ? "Created" : changeOf(old, now)
      if (_tag !== undefined) events.push({ _tag, file })
    }
  }
  return [...[...gone].reverse().map((path): Event => ({ _tag: "Deleted", file: at(watched, path) })), ...events]
}

export const scan: (backend: VfsBackend, watch: Watch, pace: Pace) => Effect.Effect<never, IOError> = Effect.fnUntraced(
  function* (backend, watch, pace) {
    let known: Snapshot = yield* take(backend, watch, pace)
    yield* watch.ready
    let settling = new Set<string>()
    while (true) {
      yield* pace.wait(settling.size > 0)
      const now = yield* take(backend, watch, pace)
      const active = new Set<string>()
      for (const event of compare(watch.file, known, now)) {
        watch.emit(event)
        if (event._tag !== "Deleted" && event._tag !== "AttributesChanged") active.add(event.file.path)
      }
      for (const path of pace.isExact ? active : [...settling].filter((each) => !active.has(each))) {
        if (now.has(path)) watch.emit({ _tag: "ChangesDone", file: at(watch.file, path) })
      }
      known = now
      settling = active
    }
  }
)
