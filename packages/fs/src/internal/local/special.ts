/** Makes FIFOs, sockets and devices, for which Node has no call. */
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as Fs from "node:fs"
import { randomBytes } from "node:crypto"
import { entryOf, failure, type File, folderOf } from "../location.ts"
import { forLibc, forNode } from "../names.ts"
import { copyNode, hasGnuCp } from "./borrowedCp.ts"
import { ask, type Call, libc, libcFunction } from "./calls.ts"
import { openDescriptor } from "./handle.ts"
import { rename } from "./rename.ts"

const MKNOD = "int mknod(void *, unsigned int, unsigned long)"
/** Opens the name only, which wakes no writer of a FIFO and starts no device. */
const O_PATH = 0o10000000

export const copySpecial: (source: File, target: File) => Call<void> = Effect.fnUntraced(
  function* (source: File, target: File) {
    const operation = `copy ${source.toString()} to`
    const native = yield* Native.optional
    if (native && libcFunction(native, MKNOD)) {
      const { mode, rdev } = yield* ask<Fs.BigIntStats>("examine", source, (done) =>
        Fs.lstat(forNode(source.path), { bigint: true }, done)
      )
      const kind = Number(mode) & Fs.constants.S_IFMT
      return yield* Effect.asVoid(libc(native, operation, target, MKNOD, forLibc(target.path), kind | 0o600, rdev))
    }
    if (!(yield* hasGnuCp(source))) {
      const needs = `a FIFO, socket or device needs the package "koffi", or else GNU coreutils' /bin/cp`
      return yield* failure("NotSupported", operation, target, needs)
    }
    // A program's arguments cannot hold every name.
    const [folder, name] = [folderOf(target), `.${randomBytes(6).toString("hex")}.tmp`]
    const from = yield* openDescriptor("open", source, source.path, O_PATH)
    const complaint = yield* copyNode(source, from, yield* openDescriptor("open", folder, folder.path, O_PATH), name)
    if (complaint !== undefined) {
      const reason = /No space left|quota exceeded/.test(complaint) ? "NoSpace" : "NotSupported"
      return yield* failure(reason, operation, target, complaint)
    }
    yield* rename(operation, entryOf(folder, name), target, false)
  },
  Effect.scoped,
  Effect.uninterruptible
)
