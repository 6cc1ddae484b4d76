/** Reads and sets the attributes of a local file, by its name or through a descriptor. */
import type * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as Fs from "node:fs"
import type { Changes, Stat } from "../../FileInfo.ts"
import { failure, type File } from "../location.ts"
import { forLibc, forNode, fromBytes } from "../names.ts"
import { unless } from "../service.ts"
import { act, ask, AT_FDCWD, type Call, libc, toStat } from "./calls.ts"

/** An open descriptor, or whether to follow a link at the file's name. */
export type Via = number | boolean

const AT_SYMLINK_NOFOLLOW = 0x100
const UTIME_OMIT = (1n << 30n) - 2n
const SECOND = 1_000_000_000n
const ENODATA = 61
/** The most that Linux allows for a value, and for the list of names. */
const XATTR_LIMIT = 64 * 1024

export const stat = (file: File, via: Via): Call<Stat> =>
  Effect.map(
    typeof via === "number"
      ? act<Fs.BigIntStats>("examine", file, (done) => Fs.fstat(via, { bigint: true }, done))
      : ask<Fs.BigIntStats>("examine", file, (done) =>
          (via ? Fs.stat : Fs.lstat)(forNode(file.path), { bigint: true }, done)
        ),
    toStat
  )

const xattr = (
  native: Native.Native,
  operation: string,
  file: File,
  via: Via,
  declaration: string,
  ...rest: ReadonlyArray<unknown>
): Call<number | undefined> => {
  const [prefix, type, subject] =
    typeof via === "number" ? ["f", "int", via] : [via ? "" : "l", "void *", forLibc(file.path)]
  const result = /^(get|list)/.test(declaration) ? "long" : "int"
  return libc(
    native,
    operation,
    file,
    `${result} ${prefix}${declaration.replace("(", `(${type}, `)}`,
    subject,
    ...rest
  ).pipe(
    Effect.catchIf(
      ({ cause }) => cause instanceof Error && "errno" in cause && cause.errno === -ENODATA,
      () => Effect.undefined
    )
  )
}

export const extendedAttributes: (file: File, via: Via) => Call<ReadonlyMap<string, Uint8Array>> = Effect.fnUntraced(
  function* (file, via) {
    const operation = "read the extended attributes of"
    const native = yield* Native.required(operation, file.toString())
    const buffer = Buffer.allocUnsafeSlow(XATTR_LIMIT)
    const listing = xattr(native, operation, file, via, "listxattr(void *, size_t)", buffer, buffer.length)
    const names = fromBytes(buffer.subarray(0, (yield* unless("NotSupported")(listing)) ?? 0))
    const found = new Map<string, Uint8Array>()
    for (const name of names.split("\0").slice(0, -1)) {
      const declaration = "getxattr(void *, void *, size_t)"
      const size = yield* xattr(native, operation, file, via, declaration, forLibc(name), buffer, buffer.length)
      if (size !== undefined) found.set(name, new Uint8Array(buffer.subarray(0, size)))
    }
    return found
  }
)

const setExtended = Effect.fnUntraced(function* (
  file: File,
  via: Via,
  name: string,
  value: Uint8Array | string | null
) {
  const operation = `set the extended attribute ${name} of`
  const native = yield* Native.required(operation, file.toString())
  if (value === null) return yield* xattr(native, operation, file, via, "removexattr(void *)", forLibc(name))
  const bytes = Buffer.from(value)
  const declaration = "setxattr(void *, void *, size_t, int)"
  return yield* xattr(native, operation, file, via, declaration, forLibc(name), bytes, bytes.length, 0)
})

const toTimespec = (time: bigint | undefined): Array<bigint> => {
  if (time === undefined) return [0n, UTIME_OMIT]
  const rest = ((time % SECOND) + SECOND) % SECOND
  return [(time - rest) / SECOND, rest]
}

const setTimes = Effect.fnUntraced(function* (file: File, via: Via, { accessed, modified }: Changes) {
  const operation = "set the times of"
  const native = yield* Native.optional
  if (native !== undefined) {
    const times = BigInt64Array.from([accessed, modified].flatMap(toTimespec))
    if (typeof via === "number") return yield* libc(native, operation, file, "int futimens(int, void *)", via, times)
    const declaration = "int utimensat(int, void *, void *, int)"
    const flags = via ? 0 : AT_SYMLINK_NOFOLLOW
    return yield* libc(native, operation, file, declaration, AT_FDCWD, forLibc(file.path), times, flags)
  }
  const now = yield* stat(file, via)
  // Node takes a negative number for the present, but not a negative numeral. It is good to a microsecond.
  const toSeconds = (time: bigint): string => String(Number(time) / 1e9)
  const times = [toSeconds(accessed ?? now.accessed), toSeconds(modified ?? now.modified)] as const
  return yield* act(operation, file, (done) =>
    typeof via === "number"
      ? Fs.futimes(via, ...times, done)
      : (via ? Fs.utimes : Fs.lutimes)(forNode(file.path), ...times, done)
  )
})

/** The owner goes first, since changing it clears set-id bits, and the mode late, since it may forbid the rest. */
export const setAttributes: (file: File, changes: Changes, via: Via) => Effect.Effect<void, IOError.IOError> =
  Effect.fnUntraced(function* (file, changes, via) {
    const path = forNode(file.path)
    const { uid = -1, gid = -1, mode } = changes
    if (mode !== undefined && via === false && (yield* stat(file, false)).type === "SymbolicLink") {
      return yield* failure("NotSupported", "set the mode of", file, "a symbolic link has no mode of its own")
    }
    if (uid !== -1 || gid !== -1) {
      yield* act("set the owner of", file, (done) =>
        typeof via === "number" ? Fs.fchown(via, uid, gid, done) : (via ? Fs.chown : Fs.lchown)(path, uid, gid, done)
      )
    }
    for (const [name, value] of Object.entries(changes.extendedAttributes ?? {})) {
      yield* setExtended(file, via, name, value)
    }
    if (mode !== undefined) {
      yield* act("set the mode of", file, (done) =>
        typeof via === "number" ? Fs.fchmod(via, mode, done) : Fs.chmod(path, mode, done)
      )
    }
    if (changes.accessed !== undefined || changes.modified !== undefined) yield* setTimes(file, via, changes)
  })
