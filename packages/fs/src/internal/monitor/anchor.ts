/**
 * Follows the watched path with inotify. It watches every folder in which a name of the path is looked up, through
 * links too, so it sees the file appear, and sees it replaced at any level.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Stat } from "../../FileInfo.ts"
import type { VfsBackend } from "../../VfsBackend.ts"
import { realFile } from "../links.ts"
import { type File, folderOf, nameOf } from "../location.ts"
import { ifExists, unless } from "../service.ts"
import { EVERYTHING, IN, NAMES, type Notice, type Subscription } from "./inotify.ts"

export class Anchor {
  /** The path with no link in it. */
  real: File
  /** By watch id, the names on the way to the file. */
  private lookups = new Map<number, Set<string>>()
  /** The last of them. */
  private leaf: { readonly id: number; readonly name: string } | undefined
  private readonly backend: VfsBackend
  private readonly file: File
  private readonly inotify: Subscription

  constructor(backend: VfsBackend, file: File, inotify: Subscription) {
    this.backend = backend
    this.file = this.real = file
    this.inotify = inotify
  }

  uses(id: number): boolean {
    return this.lookups.has(id)
  }

  isOnTheWay({ id, name }: Notice): boolean {
    return this.lookups.get(id)?.has(name) ?? false
  }

  isLeaf({ id, name }: Notice): boolean {
    return this.leaf?.id === id && this.leaf.name === name
  }

  /** Looks the path up again, watching each folder before looking into it. The ids that it had go to `spare`. */
  locate(spare: Array<number>): Effect.Effect<Stat | undefined, IOError> {
    return Effect.gen({ self: this }, function* () {
      const lookups = new Map<number, Set<string>>()
      const note = (folder: File, name: string, mask: number): Effect.Effect<number | undefined, IOError> =>
        ifExists(
          Effect.suspend(() => {
            const id = this.inotify.add(folder.path, mask)
            if (typeof id !== "number") return Effect.fail(id)
            lookups.set(id, (lookups.get(id) ?? new Set<string>()).add(name))
            this.lookups.get(id)?.add(name)
            return Effect.succeed(id)
          })
        )
      const real = yield* realFile(this.backend, this.file, (folder, name) =>
        Effect.asVoid(unless("PermissionDenied")(note(folder, name, NAMES | IN.ATTRIB)))
      ).pipe(unless("TooManyLinks"))
      this.real = real ?? this.file
      const id = real && (yield* note(folderOf(real), nameOf(real), EVERYTHING))
      this.leaf = id === undefined ? undefined : { id, name: nameOf(this.real) }
      const stat = real && (yield* ifExists(this.backend.stat(real, false)))
      spare.push(...this.lookups.keys())
      this.lookups = lookups
      return stat
    })
  }
}
