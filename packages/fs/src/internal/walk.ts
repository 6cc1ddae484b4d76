/** Lists folders and trees. Memory and descriptors grow with the depth of a tree, and not with its size. */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Attribute, FileInfo, Stat } from "../FileInfo.ts"
import type { Entry, VfsBackend } from "../VfsBackend.ts"
import { identityOf } from "./identity.ts"
import { type Describer, describer, follow, type LinkOptions, needsStat, type Subject } from "./info.ts"
import type { DirectList } from "./local/direct.ts"
import { directListOf } from "./local/list.ts"
import { entryOf, type File } from "./location.ts"
import { backendOf, ifExists, type Vfs } from "./service.ts"
import { Slice } from "./slices.ts"

const BATCH = 256
const FEW = 3

export interface WalkOptions<Asked extends Attribute = never> extends LinkOptions {
  /** With 1, only the folder's own entries. */
  readonly maxDepth?: number | undefined
  /** Whether to enter a folder, which is reported either way. */
  readonly descend?: ((folder: FileInfo<Asked>) => boolean) | undefined
  /** Runs for a folder below the top that cannot be listed, and the walk goes on. Without it, the walk fails. */
  readonly onError?: ((error: IOError) => Effect.Effect<void>) | undefined
}

export const walkOn = <Asked extends Attribute>(
  backend: VfsBackend,
  top: File,
  attributes: ReadonlyArray<Asked>,
  { followLinks = false, maxDepth = Infinity, descend, onError }: WalkOptions<Asked> = {}
): Stream.Stream<FileInfo<Asked>, IOError> => {
  type Infos = Stream.Stream<FileInfo<Asked>, IOError>
  const withStat = needsStat(attributes)
  const slice = new Slice()
  let direct: DirectList | undefined

  const subjectOf = (folder: File, { name, type, stat }: Entry): Subject => ({
    name,
    type,
    stat,
    file: entryOf(folder, name),
    isLink: type === "SymbolicLink"
  })

  /** Gives a batch of entries, and only then what is below them. */
  const report = Effect.fnUntraced(function* (
    own: ReadonlyArray<Subject>,
    described: Describer<Asked>,
    trail: ReadonlyArray<string>
  ) {
    const { begin, complete } = described
    const subjects = followLinks ? yield* Effect.forEach(own, (subject) => follow(backend, subject)) : own
    const infos = complete
      ? yield* Effect.forEach(subjects, (subject) => ifExists(complete(subject)), { concurrency: 8 })
      : subjects.map(begin)
    const here = Stream.fromArray(infos.filter((info) => info !== undefined))
    if (trail.length >= maxDepth) return here
    const folders = infos.flatMap((info, index) =>
      info && subjects[index]?.type === "Directory" && (descend?.(info) ?? true) ? info.file : []
    )
    if (folders.length === 0) return here
    return Stream.concat(
      here,
      complete || followLinks
        ? Stream.flatMap(Stream.fromArray(folders), (folder) => enterBelow(folder, trail))
        : enterTogether(folders, described, trail)
    )
  })

  const enter = (folder: File, above: ReadonlyArray<string>): Infos =>
    Stream.unwrap(
      Effect.gen(function* () {
        const identity = followLinks ? identityOf(yield* backend.stat(folder, true)) : ""
        if (followLinks && above.includes(identity)) return Stream.empty
        const trail = [...above, identity]
        const described = yield* describer(backend, folder, attributes)
        return Stream.flatMap(Stream.chunks(backend.list(folder, withStat)), (entries) =>
          Stream.unwrap(
            report(
              entries.map((entry) => subjectOf(folder, entry)),
              described,
              trail
            )
          )
        )
      })
    )

  /** The entries of many small folders make one batch, since a stream for each would cost more than listing it. */
  const enterTogether = (
    folders: ReadonlyArray<File>,
    described: Describer<Asked>,
    above: ReadonlyArray<string>
  ): Infos => {
    let next = 0
    const batch = Effect.gen(function* (): Effect.gen.Return<Infos, IOError | Cause.Done> {
      if (next === folders.length) return yield* Cause.done()
      // Preparing costs as much as listing a few folders in the usual way.
      if (folders.length >= FEW || above.length >= FEW) direct ??= yield* directListOf(backend, top)
      yield* slice.renew
      const subjects: Array<Subject> = []
      const first = next
      do {
        const folder = folders[next]!
        const entries = direct?.(folder, withStat)
        if (entries === undefined) break
        for (const entry of entries) subjects.push(subjectOf(folder, entry))
      } while (++next < folders.length && subjects.length < BATCH && !slice.isSpent)
      return next === first ? enterBelow(folders[next++]!, above) : yield* report(subjects, described, [...above, ""])
    })
    return Stream.flatten(Stream.fromEffectRepeat(batch))
  }

  const enterBelow = (folder: File, above: ReadonlyArray<string>): Infos =>
    Stream.catch(enter(folder, above), (error): Infos => {
      if (error.reason._tag === "NotFound" || error.reason._tag === "NotDirectory") return Stream.empty
      return onError ? Stream.fromEffectDrain(onError(error)) : Stream.fail(error)
    })

  return Stream.unwrap(Effect.as(checkOptions("list", top.toString(), { counts: { maxDepth } }), enter(top, [])))
}

export const walk = <const Asked extends Attribute = never>(
  folder: File,
  attributes: ReadonlyArray<Asked> = [],
  options?: WalkOptions<NoInfer<Asked>>
): Stream.Stream<FileInfo<Asked>, IOError, Vfs> =>
  Stream.unwrap(Effect.map(backendOf(folder, "list"), (backend) => walkOn(backend, folder, attributes, options)))

export interface DiskUsage {
  /** The sum of the sizes of everything but folders. */
  readonly size: number
  /** What it all takes on the disk, as `du` counts. */
  readonly allocatedSize: number
  /** Everything but folders. */
  readonly files: number
  readonly folders: number
}

export interface DiskUsageOptions extends Pick<WalkOptions, "onError"> {
  /** Whether to stay out of other file systems that are mounted within the tree. */
  readonly oneFileSystem?: boolean | undefined
  /** Runs after each batch of entries, with the totals so far. */
  readonly onProgress?: ((usage: DiskUsage) => Effect.Effect<void>) | undefined
}

export const measureDiskUsage: (file: File, options?: DiskUsageOptions) => Effect.Effect<DiskUsage, IOError, Vfs> =
  Effect.fnUntraced(function* (file, { oneFileSystem = false, onError, onProgress } = {}) {
    const backend = yield* backendOf(file, "measure")
    const top = yield* backend.stat(file, false)
    const usage = { size: 0, allocatedSize: 0, files: 0, folders: 0 }
    const attributes = ["type", "size", "allocatedSize", "device", "inode", "linkCount"] as const
    const isCounted = ({ device }: Pick<Stat, "device">): boolean => !oneFileSystem || device === top.device
    const linked = new Set<string>()
    const add = (stats: ReadonlyArray<Pick<Stat, (typeof attributes)[number]>>): Effect.Effect<void> => {
      for (const { type, size, allocatedSize, device, inode, linkCount } of stats.filter(isCounted)) {
        usage[type === "Directory" ? "folders" : "files"]++
        if (type !== "Directory") {
          if (linkCount > 1 && linked.size === linked.add(`${device}:${inode}`).size) continue
          usage.size += size
        }
        usage.allocatedSize += allocatedSize
      }
      return onProgress?.({ ...usage }) ?? Effect.void
    }
    yield* add([top])
    if (top.type === "Directory") {
      yield* Stream.runForEachArray(walkOn(backend, file, attributes, { descend: isCounted, onError }), add)
    }
    return usage
  })
