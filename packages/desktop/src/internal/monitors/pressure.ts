/** Warnings from the kernel's pressure stall information: see `Documentation/accounting/psi.rst` of Linux. */
import * as IOError from "@effect-gio/core/IOError"
import * as File from "@effect-gio/fs/File"
import * as MountTable from "@effect-gio/fs/MountTable"
import * as Clock from "effect/Clock"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { linesOf, load } from "../files.ts"

export interface Warning {
  /** Drop caches at `low`, take less work at `medium`, and give up all that you can at `critical`. */
  readonly level: "low" | "medium" | "critical"
}

/** The microseconds so far in which some of the tasks, and in which all of them, were waiting for memory. */
export interface Totals {
  readonly some: number
  readonly full: number
}

const SYSTEM_FILE = "/proc/pressure/memory"
const OPERATION = "read the memory pressure from"

export const parseTotals = (lines: ReadonlyArray<string>): Totals | undefined => {
  const [some, full] = ["some", "full"].map((kind) => {
    const fields = lines.map((line) => line.split(/\s+/)).find(([first]) => first === kind)
    return fields?.find((field) => /^total=\d{1,20}$/.test(field))?.slice("total=".length)
  })
  return some === undefined || full === undefined ? undefined : { some: Number(some), full: Number(full) }
}

export const readTotals = (path: string): Effect.Effect<Totals, IOError.IOError> =>
  Effect.flatMap(load(path), (contents) => {
    const totals = contents && parseTotals(linesOf(contents.bytes))
    if (totals !== undefined) return Effect.succeed(totals)
    const description = contents ? 'it lacks a "some" or a "full" line with a total' : "there is no such file"
    return IOError.make(contents ? "InvalidData" : "NotFound", { operation: OPERATION, target: path, description })
  })

/** A container's mount can show only a part of the hierarchy, which is then its root. */
export const cgroupFilesOf = (
  membership: string,
  mounts: ReadonlyArray<Pick<MountTable.Mount, "type" | "root" | "mountPoint">>
): Array<string> => {
  const own = /^0::(\/.*)$/m.exec(membership)?.[1]
  if (own === undefined || own.split("/").includes("..")) return []
  return mounts.flatMap(({ type, root, mountPoint }) => {
    const top = root === "/" ? "" : root
    if (type !== "cgroup2" || !`${own}/`.startsWith(`${top}/`)) return []
    return File.path(File.resolve(mountPoint, `.${own.slice(top.length)}/memory.pressure`))
  })
}

const cgroupFiles = Effect.zipWith(load("/proc/self/cgroup"), MountTable.list, (membership, mounts) =>
  cgroupFilesOf(new TextDecoder().decode(membership?.bytes), mounts)
)

/** That of this process's cgroup, or else the system's. */
export const findPressureFile: Effect.Effect<string, IOError.IOError> = Effect.gen(function* () {
  for (const path of [...(yield* Effect.orElseSucceed(cgroupFiles, () => [])), SYSTEM_FILE]) {
    if (yield* Effect.isSuccess(readTotals(path))) return path
  }
  const description = "this kernel gives no pressure stall information, which needs CONFIG_PSI and may need psi=1"
  return yield* IOError.make("NotSupported", { operation: OPERATION, target: SYSTEM_FILE, description })
})

/** The shares of the time are those at which GIO warns. */
const warningsFor = (before: Totals, after: Totals, micros: number): Array<Warning> => {
  const [some, full] = [(after.some - before.some) / micros, (after.full - before.full) / micros]
  if (full >= 0.05) return [{ level: "critical" }]
  return some >= 0.05 ? [{ level: "medium" }] : some >= 0.035 ? [{ level: "low" }] : []
}

/** The kernel's triggers would need the right to write to the file, which a container seldom has. */
export const watchPressure = (path: string, interval: Duration.Input): Stream.Stream<Warning, IOError.IOError> =>
  Effect.gen(function* () {
    const sample = Effect.all({ totals: readTotals(path), at: Clock.monotonicTimeNanos })
    let last = yield* sample
    const next = Effect.map(Effect.delay(sample, interval), (now) => {
      const before = last
      last = now
      return warningsFor(before.totals, now.totals, Number(now.at - before.at) / 1000)
    })
    return Stream.flattenIterable(Stream.fromEffectRepeat(next))
  }).pipe(Stream.unwrap)
