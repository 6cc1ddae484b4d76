/** An open file descriptor, with one owner that closes it exactly once. */
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { borrowed } from "./internal/system/borrowed.ts"
import { closeAny, own } from "./internal/system/ownership.ts"
import type { IOError } from "./IOError.ts"
import * as Native from "./Native.ts"

const TypeId = "~@effect-gio/core/FileDescriptor"

export interface FileDescriptor {
  readonly [TypeId]: typeof TypeId
  /** The number, or -1 once closed, so that a stale value never reaches a file that has reused it. */
  readonly fd: number
  /** Closes it ahead of its scope. Idempotent. */
  readonly close: Effect.Effect<void>
}

export const isFileDescriptor = (value: unknown): value is FileDescriptor => Predicate.hasProperty(value, TypeId)

const make = (fd: number, release: (fd: number) => void): FileDescriptor => ({
  [TypeId]: TypeId,
  get fd() {
    return fd
  },
  close: Effect.sync(() => {
    const open = fd
    fd = -1
    if (open >= 0) release(open)
  })
})

/** Takes over `fd` outside any scope: the caller must run `close`. */
export const adoptUnsafe = (fd: number): FileDescriptor => make(fd, closeAny)

/** Takes over `fd`: the scope closes it. */
export const adopt = (fd: number): Effect.Effect<FileDescriptor, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync(() => adoptUnsafe(fd)),
    (descriptor) => descriptor.close
  )

/** Another descriptor for the same open file, owned by the current scope, to outlive the first. It needs koffi. */
export const duplicate = (descriptor: FileDescriptor): Effect.Effect<FileDescriptor, IOError, Scope.Scope> =>
  Effect.flatMap(Native.required("duplicate", "a descriptor"), (native) => {
    const fd = native.duplicate(descriptor.fd)
    return fd < 0 ? native.error("duplicate", "a descriptor") : adopt(own(fd))
  }).pipe(Effect.uninterruptible)

/** Refers to a descriptor that something else owns, such as standard output. `close` leaves it open. */
export const borrow = (fd: number): FileDescriptor => {
  const descriptor = make(fd, () => {})
  borrowed.add(descriptor)
  return descriptor
}
