/** Listing a large folder with its entries' information, walking a large tree, and copying a large file with progress. */
import { File, Vfs } from "@effect-gio/fs"
import { Effect, Stream } from "effect"
import assert from "node:assert/strict"
import { execFile, spawnSync } from "node:child_process"
import { randomBytes } from "node:crypto"
import { appendFileSync, readdirSync, statSync, writeFileSync } from "node:fs"
import { copyFile, lstat, readdir, rm } from "node:fs/promises"
import { promisify } from "node:util"
import { temporaryFolder } from "../../test/support/process.ts"
import { type Benchmark, type Contender, Unavailable } from "../benchmark.ts"
import { FOLDERS, largeTree } from "../files/tree.ts"

const ENTRIES = 100_000
const MEGABYTES = 1000

const listing =
  (sumOfSizes: (folder: string) => Effect.Effect<number, unknown>): Contender =>
  (folder) =>
    Effect.succeed(Effect.map(sumOfSizes(folder), (sum) => (assert.equal(sum, ENTRIES / 100), ENTRIES)))

const list: Benchmark = {
  name: "files-list",
  unit: "entries",
  rounds: 5,
  fixture: Effect.map(temporaryFolder, (folder) => {
    for (let index = 0; index < ENTRIES; index++) writeFileSync(`${folder}/file-${index}.txt`, index % 100 ? "" : "x")
    return folder
  }),
  contenders: {
    "effect-gio": listing((folder) =>
      File.enumerate(File.fromPath(folder), ["type", "size", "modified", "mode"]).pipe(
        Stream.runFold(
          () => 0,
          (sum, { size }) => sum + size
        ),
        Effect.provide(Vfs.layer)
      )
    ),
    "fs/promises, all at once": listing((folder) =>
      Effect.promise(async () => {
        const stats = await Promise.all((await readdir(folder)).map((name) => lstat(`${folder}/${name}`)))
        return stats.reduce((sum, { size }) => sum + size, 0)
      })
    ),
    "fs/promises, in turn": listing((folder) =>
      Effect.promise(async () => {
        let sum = 0
        for (const name of await readdir(folder)) sum += (await lstat(`${folder}/${name}`)).size
        return sum
      })
    )
  }
}

const walking =
  (count: (top: string) => Effect.Effect<number, unknown>): Contender =>
  (top) =>
    Effect.succeed(Effect.tap(count(top), (found) => Effect.sync(() => assert.equal(found, FOLDERS))))

const walk: Benchmark = {
  name: "files-walk",
  unit: "folders",
  rounds: 5,
  fixture: largeTree,
  contenders: {
    "effect-gio": walking((top) => Effect.provide(Stream.runCount(File.walk(File.fromPath(top), ["type"])), Vfs.layer)),
    "readdir, recursive": walking((top) =>
      Effect.promise(async () => (await readdir(top, { recursive: true, withFileTypes: true })).length)
    ),
    "readdirSync, recursive": walking((top) =>
      Effect.sync(() => readdirSync(top, { recursive: true, withFileTypes: true }).length)
    )
  }
}

/** Each round also removes its copy, which costs every contender the same. */
const copying =
  (copy: (source: string, target: string) => Effect.Effect<unknown, unknown>): Contender =>
  (folder) =>
    Effect.succeed(
      Effect.gen(function* () {
        yield* copy(`${folder}/source`, `${folder}/copy`)
        assert.equal(statSync(`${folder}/copy`).size, MEGABYTES * 1e6)
        yield* Effect.promise(() => rm(`${folder}/copy`))
        return MEGABYTES
      })
    )

const gio = copying((source, target) =>
  Effect.promise(() => promisify(execFile)("gio", ["copy", "--progress", source, target]))
)

const copy: Benchmark = {
  name: "files-copy",
  unit: "MB",
  rounds: 5,
  fixture: Effect.map(temporaryFolder, (folder) => {
    const block = randomBytes(1e6)
    for (let count = 1; count <= MEGABYTES; count++) {
      appendFileSync(`${folder}/source`, block, { flush: count === MEGABYTES })
    }
    return folder
  }),
  contenders: {
    "effect-gio": copying((source, target) => {
      let copied = 0
      const onProgress = ({ bytes }: File.Progress) => Effect.sync(() => void (copied = bytes))
      return File.copy(File.fromPath(source), File.fromPath(target), { onProgress }).pipe(
        Effect.map(() => assert.equal(copied, MEGABYTES * 1e6)),
        Effect.provide(Vfs.layer)
      )
    }),
    "gio copy": (folder) =>
      spawnSync("gio", ["version"]).error ? Effect.fail(new Unavailable("it needs libglib2.0-bin")) : gio(folder),
    "fs.copyFile, with no progress": copying((source, target) => Effect.promise(() => copyFile(source, target)))
  }
}

export default [list, walk, copy]
