/** Changes a tree as a list of numbers dictates, on this thread or on another. */
import { Native } from "@effect-gio/core"
import { Effect } from "effect"
import * as Fs from "node:fs"
import { setImmediate, setTimeout } from "node:timers/promises"
import { parentPort } from "node:worker_threads"

/** Which operation, two numbers that pick its paths, and how long to wait after it. */
export type Step = readonly [operation: string, first: number, second: number, rest: number]

const NAMES = ["a", "b", "c", "skip"]
const AT_FDCWD = -100
const RENAME_EXCHANGE = 2

const native = await Effect.runPromise(Native.required("exchange", "names"))
const renameat2 = native.process.func("int renameat2(int, const char *, int, const char *, unsigned int)")
const mkfifo = native.process.func("int mkfifo(const char *, unsigned int)")

/** Every text has another length, so that a scan can tell them apart within one tick of the clock. */
let written = 0
const write = (path: string): void => {
  if (Fs.lstatSync(path, { throwIfNoEntry: false })?.isFile() ?? true) Fs.writeFileSync(path, "x".repeat(++written))
}

const fill = (folder: string): void => {
  Fs.mkdirSync(`${folder}/a/b`, { recursive: true })
  for (const path of ["c", "a/c", "a/b/c", "skip"]) write(`${folder}/${path}`)
}

/** Each gets a file that exists, another, and a name in a folder that exists. `top` is the watched folder. */
export const operations: Record<string, (one: string, other: string, name: string, top: string) => unknown> = {
  create: (_, __, name) => write(name),
  edit: write,
  mkdir: (_, __, name) => Fs.mkdirSync(name),
  fill: (_, __, name) => (Fs.mkdirSync(name), fill(name)),
  link: (_, __, name) => Fs.symlinkSync("nowhere", name),
  fifo: (_, __, name) => mkfifo(name, 0o600),
  remove: (one) => Fs.rmSync(one, { recursive: true }),
  remake: (one) => (Fs.rmSync(one, { recursive: true }), Fs.mkdirSync(one)),
  rename: (one, _, name) => Fs.renameSync(one, name),
  renameOver: (one, other) => Fs.renameSync(one, other),
  renameAndBack: (one, other) => (Fs.renameSync(one, other), Fs.renameSync(other, one)),
  rotate: (one, _, name) => (Fs.renameSync(one, name), fill(one)),
  save: (one) => (write(`${one}.tmp`), Fs.renameSync(`${one}.tmp`, one)),
  exchange: (one, other) => renameat2(AT_FDCWD, one, AT_FDCWD, other, RENAME_EXCHANGE),
  renameAndExchange: (one, other, name) => (
    Fs.renameSync(one, name),
    renameat2(AT_FDCWD, other, AT_FDCWD, name, RENAME_EXCHANGE)
  ),
  mkdirShut: (_, __, name) => (Fs.mkdirSync(name), fill(name), Fs.chmodSync(name, 0)),
  shut: (one) => Fs.lstatSync(one).isDirectory() && Fs.chmodSync(one, written % 2 === 0 ? 0 : 0o600),
  open: (one) => Fs.lstatSync(one).isDirectory() && Fs.chmodSync(one, 0o700),
  replaceTop: (_, __, name, top) => (Fs.renameSync(top, name), fill(top))
}

const pathsBelow = (folder: string, found: Array<{ path: string; isFolder: boolean }> = []) => {
  try {
    for (const entry of Fs.readdirSync(folder, { withFileTypes: true })) {
      const [path, isFolder] = [`${folder}/${entry.name}`, entry.isDirectory()]
      found.push({ path, isFolder })
      if (isFolder) pathsBelow(path, found)
    }
  } catch {
    // It is shut.
  }
  return found
}

const openAll = (folder: string): void => {
  if ((Fs.statSync(folder).mode & 0o700) !== 0o700) Fs.chmodSync(folder, 0o700)
  for (const entry of Fs.readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) openAll(`${folder}/${entry.name}`)
  }
}

export const prepare = (base: string): void => ["top", "outside"].forEach((name) => fill(`${base}/${name}`))

/** The steps act within `base`, so also on its watched folder `top` and around it. All is left readable. */
export const churn = async (base: string, steps: ReadonlyArray<Step>): Promise<void> => {
  for (const [operation, first, second, rest] of steps) {
    const all = pathsBelow(base)
    const folders = all.filter(({ isFolder }) => isFolder)
    const pick = (from: typeof all, index: number): string => from[index % from.length]?.path ?? `${base}/top`
    const name = `${pick(folders, second)}/${NAMES[(second >> 8) % NAMES.length]}`
    try {
      operations[operation]!(pick(all, first), pick(all, second), name, `${base}/top`)
      Fs.mkdirSync(`${base}/top`, { recursive: true })
    } catch (error) {
      // The system refuses many of them, as when a folder is to go inside itself.
      if (!(error instanceof Error && "errno" in error)) throw error
    }
    if (rest > 0) await (rest === 1 ? setImmediate() : setTimeout(rest))
  }
  openAll(base)
}

parentPort?.on("message", ([base, steps]: Parameters<typeof churn>) => {
  void churn(base, steps).then(() => parentPort!.postMessage("done"))
})
