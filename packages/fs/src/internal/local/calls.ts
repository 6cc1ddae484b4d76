/** System calls on the thread pool, through Node or libc, as effects. None can be cancelled once it has begun. */
import * as IOError from "@effect-gio/core/IOError"
import type { Native } from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import type { BigIntStats } from "node:fs"
import type { FileType, Stat } from "../../FileInfo.ts"
import type { File } from "../location.ts"

export type Call<A> = Effect.Effect<A, IOError.IOError>

type Start<A> = (done: (error: Error | null, value?: A) => void) => void

/** A call that changes nothing, so that interruption need not wait for it. */
export const ask = <A = void>(operation: string, file: File, start: Start<A>): Call<A> =>
  Effect.callback((resume) => {
    const fail = (cause: unknown): void => resume(Effect.fail(IOError.fromCause(cause, operation, file.toString())))
    try {
      // Node gives a value whenever it gives no error.
      start((error, value) => (error ? fail(error) : resume(Effect.succeed(value as A))))
    } catch (cause) {
      fail(cause)
    }
  })

/** A call that changes something or uses a descriptor. Interruption waits, so that nothing happens after it. */
export const act = <A = void>(operation: string, file: File, start: Start<A>): Call<A> =>
  Effect.uninterruptible(ask(operation, file, start))

/** On the real clock, since it waits on the kernel, which a `TestClock` does not hold up. */
export const pause = (millis: number): Effect.Effect<void> =>
  millis === Infinity
    ? Effect.never
    : Effect.callback((resume) => {
        const timer = setTimeout(() => resume(Effect.void), millis)
        return Effect.sync(() => clearTimeout(timer))
      })

export const hasCode = (error: IOError.IOError, ...codes: ReadonlyArray<string>): boolean =>
  error.cause instanceof Error && "code" in error.cause && codes.includes(String(error.cause.code))

type LibcFunction = ReturnType<Native["process"]["func"]>

const functions = new Map<string, LibcFunction | undefined>()

/** The function with this C declaration, if libc has it. */
export const libcFunction = (native: Native, declaration: string): LibcFunction | undefined => {
  if (!functions.has(declaration)) {
    try {
      functions.set(declaration, native.process.func(declaration))
    } catch (cause) {
      if (!String(cause).includes("Cannot find function")) throw cause
      functions.set(declaration, undefined)
    }
  }
  return functions.get(declaration)
}

/** koffi throws when too many of its calls are under way. */
const slots = Semaphore.makeUnsafe(16)

/** Calls a function of libc that returns -1 and sets `errno` when it fails. */
export const libc = (
  native: Native,
  operation: string,
  file: File,
  declaration: string,
  ...parameters: ReadonlyArray<unknown>
): Call<number> =>
  slots.withPermit(
    act<number>(operation, file, (done) => {
      const call = libcFunction(native, declaration)
      if (call === undefined) return done(Object.assign(new Error("libc does not have the call"), { code: "ENOSYS" }))
      call.async(...parameters, (error: Error | null, result: number | bigint) =>
        done(error ?? (result < 0 ? native.error(operation, file.toString()) : null), Number(result))
      )
    })
  )

export const AT_FDCWD = -100

/** By the top four bits of a mode. */
const types: Readonly<Record<number, FileType>> = {
  1: "FIFO",
  2: "CharacterDevice",
  4: "Directory",
  6: "BlockDevice",
  10: "SymbolicLink",
  12: "Socket"
}

export const toStat = (stats: BigIntStats): Stat => {
  const mode = Number(stats.mode)
  return {
    type: types[mode >> 12] ?? "File",
    size: Number(stats.size),
    allocatedSize: Number(stats.blocks) * 512,
    modified: stats.mtimeNs,
    accessed: stats.atimeNs,
    changed: stats.ctimeNs,
    created: stats.birthtimeNs,
    mode: mode & 0o7777,
    uid: Number(stats.uid),
    gid: Number(stats.gid),
    device: stats.dev,
    inode: stats.ino,
    linkCount: Number(stats.nlink)
  }
}
