/** Lists a local folder in batches. */
import * as IOError from "@effect-gio/core/IOError"
import * as Array from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as Fs from "node:fs"
import type { Entry, VfsBackend } from "../../VfsBackend.ts"
import { type File, join } from "../location.ts"
import { forNode, fromBytes } from "../names.ts"
import { Slice } from "../slices.ts"
import { act, ask, type Call, toStat } from "./calls.ts"
import { type DirectList, directListBelow, neverDirect, readSmallFolder, typeOf } from "./direct.ts"
import { traitsOf } from "./fileSystems.ts"

const BATCH = 256

const decode = (name: string | Buffer): string => {
  if (typeof name !== "string") return fromBytes(name)
  return /[\x80-\xff]/.test(name) ? fromBytes(Buffer.from(name, "latin1")) : name
}

const readBatch = (folder: File, dir: Fs.Dir): Call<Array<Entry>> =>
  act("list", folder, (done) => {
    const entries: Array<Entry> = []
    const onEntry = (error: Error | null, entry: Fs.Dirent | null): void => {
      if (error || entry === null) return done(error, entries)
      entries.push({ name: decode(entry.name), type: typeOf(entry) })
      if (entries.length === BATCH) done(null, entries)
      else dir.read(onEntry)
    }
    dir.read(onEntry)
  })

/**
 * A trip to the thread pool costs several times a cached `lstat`. So on this machine's own file systems the calls are
 * made directly, until the slice of time is spent, as it soon is on a cold disk. A folder always goes to the pool: it
 * may be the mount point of a server that does not answer.
 */
const withStats = (folder: File, entries: ReadonlyArray<Entry>, isDirect: boolean): Call<Array<Entry>> =>
  ask("list", folder, (done) => {
    const found: Array<Entry> = []
    const slice = new Slice()
    let waiting = 1
    const settle = (): void => {
      if (--waiting === 0) done(null, found)
    }
    const add = (name: string, stats: Fs.BigIntStats): void => {
      const stat = toStat(stats)
      found.push({ name, type: stat.type, stat })
    }
    for (const { name, type } of entries) {
      const path = join(folder.path, name)
      if (isDirect && type !== "Directory" && !slice.isSpent) {
        try {
          add(name, Fs.lstatSync(forNode(path), { bigint: true }))
          continue
        } catch {
          // The call below reports it.
        }
      }
      waiting++
      Fs.lstat(forNode(path), { bigint: true }, (error, stats) => {
        if (!error) add(name, stats)
        else if (error.code !== "ENOENT") return done(IOError.fromCause(error, "examine", path.toWellFormed()))
        settle()
      })
    }
    settle()
  })

export const list = (folder: File, withStat: boolean): Stream.Stream<Entry, IOError.IOError> =>
  Stream.unwrap(
    Effect.gen(function* () {
      const traits = yield* traitsOf(folder)
      const { isOnThisMachine, listsTypes } = traits
      const all = listsTypes ? readSmallFolder(folder.path, traits) : undefined
      if (all) return Stream.fromArray(withStat ? yield* withStats(folder, all, isOnThisMachine) : all)
      // Latin-1 is much cheaper than a buffer for each name, but where Node has to look a type up it would use that text.
      const options = { encoding: listsTypes ? "latin1" : ("buffer" as BufferEncoding), bufferSize: 4 * BATCH }
      const dir = yield* Effect.acquireRelease(
        ask<Fs.Dir>("list", folder, (done) => Fs.opendir(forNode(folder.path), options, done)),
        (dir) => Effect.ignore(act("list", folder, (done) => dir.close(done)))
      )
      let isOver = false
      const pull = Effect.gen(function* () {
        while (!isOver) {
          const batch = yield* readBatch(folder, dir)
          isOver = batch.length < BATCH
          const entries = withStat ? yield* withStats(folder, batch, isOnThisMachine) : batch
          if (Array.isArrayNonEmpty(entries)) return entries
        }
        return yield* Cause.done()
      })
      return Stream.fromPull(Effect.succeed(pull))
    })
  )

/** The quick way to list the many small folders of a tree, for a backend that lists as this one does. */
export const directListOf = (backend: VfsBackend, top: File): Effect.Effect<DirectList> =>
  backend.list === list ? directListBelow(top) : Effect.succeed(neverDirect)
