/** A file in memory that nobody can change, which is how the journal takes an entry too large for a datagram. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { writeFileSync } from "node:fs"

const MFD_CLOEXEC_AND_SEALING = 3
const F_ADD_SEALS = 1033
/** Against further seals, shrinking, growing and writing. */
const ALL_SEALS = 0xf

export const sealedFile = (
  bytes: Uint8Array
): Effect.Effect<FileDescriptor.FileDescriptor, IOError.IOError, Scope.Scope> =>
  Effect.gen(function* () {
    const [operation, target] = ["create", "a file in memory"]
    const native = yield* Native.required(operation, target)
    const create = native.process.func("int memfd_create(const char *, unsigned int)")
    const control = native.process.func("int fcntl(int, int, ...)")
    const fd: number = create("journal entry", MFD_CLOEXEC_AND_SEALING)
    if (fd < 0) return yield* native.error(operation, target)
    const file = yield* FileDescriptor.adopt(fd)
    yield* Effect.try({
      try: () => writeFileSync(fd, bytes),
      catch: (cause) => IOError.fromCause(cause, operation, target)
    })
    return control(fd, F_ADD_SEALS, "int", ALL_SEALS) < 0 ? yield* native.error(operation, target) : file
  }).pipe(Effect.uninterruptible)
