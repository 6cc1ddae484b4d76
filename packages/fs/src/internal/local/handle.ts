/** Open local files, and drafts: files that have no name, or a hidden one, until they are whole. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import type { IOError } from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Fs from "node:fs"
import type { Draft, Handle, OpenOptions } from "../../VfsBackend.ts"
import { hiddenBeside } from "../hiddenName.ts"
import { failure, type File, folderOf } from "../location.ts"
import { forLibc, forNode } from "../names.ts"
import { unless } from "../service.ts"
import { setAttributes, stat } from "./attributes.ts"
import { act, AT_FDCWD, type Call, hasCode, libc, pause } from "./calls.ts"
import { rename } from "./rename.ts"

const { O_APPEND, O_CREAT, O_DIRECTORY, O_EXCL, O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR, O_WRONLY } = Fs.constants
const O_TMPFILE = 0o20000000 | O_DIRECTORY
const AT_SYMLINK_FOLLOW = 0x400
const CALL_LIMIT = 64 * 1024 * 1024

/** The kernel takes a lease away after 45 seconds, unless it is set otherwise. */
const LEASE_LIMIT_MILLIS = 60_000
const LEASE_RETRY_MILLIS = 20

const accessFlags = { read: O_RDONLY, write: O_WRONLY, append: O_WRONLY | O_APPEND, readWrite: O_RDWR }

type Scoped<A> = Effect.Effect<A, IOError, Scope.Scope>

export const openDescriptor = (
  operation: string,
  file: File,
  path: string,
  flags: number,
  mode?: number
): Scoped<FileDescriptor.FileDescriptor> =>
  act<number>(operation, file, (done) => Fs.open(forNode(path), flags, mode, done)).pipe(
    Effect.flatMap(FileDescriptor.adopt),
    Effect.uninterruptible
  )

const handleOf = (file: File, descriptor: FileDescriptor.FileDescriptor): Handle => ({
  descriptor,
  stat: Effect.suspend(() => stat(file, descriptor.fd)),
  read: (buffer, position) =>
    act("read from", file, (done) =>
      Fs.read(descriptor.fd, buffer, 0, Math.min(buffer.length, CALL_LIMIT), position, done)
    ),
  write: Effect.fnUntraced(function* (bytes, position) {
    // A full disk first shows as a short write, and only the next one fails.
    for (let at = 0; at < bytes.length;) {
      at += yield* act<number>("write to", file, (done) =>
        Fs.write(descriptor.fd, bytes, at, Math.min(bytes.length - at, CALL_LIMIT), position + at, done)
      )
    }
  }),
  truncate: (size) => act("truncate", file, (done) => Fs.ftruncate(descriptor.fd, size, done)),
  sync: act("write to", file, (done) => Fs.fsync(descriptor.fd, done))
})

/** An open that does not block is refused while a file server such as Samba has a lease, and makes it give that up. */
const pastLease = <A>(opening: Scoped<A>, waited = 0): Scoped<A> =>
  Effect.catchIf(
    opening,
    (error) => hasCode(error, "EAGAIN") && waited < LEASE_LIMIT_MILLIS,
    () => Effect.andThen(pause(LEASE_RETRY_MILLIS), pastLease(opening, waited + LEASE_RETRY_MILLIS))
  )

/** It does not block, so a FIFO with nobody at its other end holds no thread. */
export const open: (file: File, options: OpenOptions) => Scoped<Handle> = Effect.fnUntraced(function* (
  file: File,
  { access, create, mode }: OpenOptions
) {
  const creation = create === undefined ? 0 : create === "exclusive" ? O_CREAT | O_EXCL : O_CREAT
  const flags = accessFlags[access] | creation | O_NONBLOCK | O_NOCTTY
  const descriptor = yield* Effect.mapError(pastLease(openDescriptor("open", file, file.path, flags, mode)), (error) =>
    hasCode(error, "ENXIO")
      ? failure("NotConnected", "open", file, "it is a FIFO with no reader, a socket, or a device that is absent")
      : error
  )
  const handle = handleOf(file, descriptor)
  if (access === "read" && (yield* handle.stat).type === "Directory") {
    return yield* failure("IsDirectory", "open", file, "it is a folder")
  }
  return handle
}, Task.releaseOnError)

/** Some file systems cannot, and a folder may be writable but not readable. */
export const syncFolder = (folder: File): Call<void> =>
  openDescriptor("write to", folder, folder.path, O_RDONLY | O_DIRECTORY).pipe(
    Effect.flatMap((descriptor) => handleOf(folder, descriptor).sync),
    Effect.scoped,
    unless("InvalidArgument", "NotSupported", "PermissionDenied")
  )

export const draft: (file: File, mode: number) => Scoped<Draft> = Effect.fnUntraced(
  function* (file: File, mode: number) {
    const hidden = hiddenBeside(file)
    const native = Fs.existsSync("/proc/self/fd") ? yield* Native.optional : undefined
    // A file with no name leaves nothing behind when the process is killed.
    const unnamed =
      native &&
      (yield* Effect.orElseSucceed(
        openDescriptor("create", file, folderOf(file).path, O_TMPFILE | O_RDWR, mode),
        () => undefined
      ))
    const descriptor = unnamed ?? (yield* openDescriptor("create", file, hidden.path, O_CREAT | O_EXCL | O_RDWR, mode))
    let isHidden = unnamed === undefined
    yield* Effect.addFinalizer(() =>
      isHidden ? Effect.ignore(act("remove", hidden, (done) => Fs.unlink(forNode(hidden.path), done))) : Effect.void
    )
    return {
      ...handleOf(file, descriptor),
      setAttributes: (changes) => Effect.suspend(() => setAttributes(file, changes, descriptor.fd)),
      publish: Effect.fnUntraced(function* (target, overwrite) {
        if (native !== undefined && !isHidden) {
          const paths = [AT_FDCWD, forLibc(`/proc/self/fd/${descriptor.fd}`), AT_FDCWD, forLibc(hidden.path)]
          yield* libc(native, "save", target, "int linkat(int, void *, int, void *, int)", ...paths, AT_SYMLINK_FOLLOW)
          isHidden = true
        }
        yield* rename("save", hidden, target, overwrite)
        isHidden = false
      }, Effect.uninterruptible)
    } satisfies Draft
  },
  Effect.uninterruptible,
  Task.releaseOnError
)
