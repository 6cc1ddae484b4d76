/** Loads koffi, and steps around the traps of its `poll`. */
/** @ts-ignore This form of comment reaches the declarations, which must compile where koffi is not installed. */
import type * as Koffi from "koffi"
import { statSync } from "node:fs"
import { createRequire } from "node:module"
import { getSystemErrorName } from "node:util"
import * as IOError from "../../IOError.ts"

export interface PollEvents {
  readonly readable?: boolean
  readonly writable?: boolean
}

export interface Poll {
  /** Sets what to wait for. The process stays alive while that is anything. */
  readonly want: (events: PollEvents) => void
  /** Run it before the descriptor is closed. Idempotent. */
  readonly close: () => void
}

export interface Native {
  readonly koffi: typeof Koffi
  /** Every symbol in the process: libc, and Node's OpenSSL. */
  readonly process: Koffi.LibraryHandle
  /** The failure that `errno` stands for, by default that of the last call. */
  readonly error: (operation: string, target: string, errno?: number) => IOError.IOError
  /** A new close-on-exec descriptor for the same file, or -1. */
  readonly duplicate: (fd: number) => number
  /**
   * Watches a descriptor on the event loop, level-triggered. It must be one that Node does not watch, or the process
   * aborts: give it a duplicate. An error on the descriptor is reported as ready for both, so that the next call finds it.
   */
  readonly poll: (fd: number, onReady: (events: PollEvents) => void) => Poll
}

const F_DUPFD_CLOEXEC = 1030
const RTLD_LAZY_NOLOAD_NODELETE = 0x1 | 0x4 | 0x1000

const require = createRequire(import.meta.url)

/** A handle that nothing refers to is collected, and stops firing. */
const handles = new Set<unknown>()

/** On Node 26, promises that are resolved in the callback wait until the loop wakes for something else. */
const needsWaking = Number(process.versions.node.split(".")[0]) >= 26

const makePoll = (koffi: typeof Koffi, fd: number, onReady: (events: PollEvents) => void): Poll => {
  let handle: Koffi.node.PollHandle | undefined
  let wanted = { readable: false, writable: false }
  let isClosed = false
  // The typings leave out the status.
  const callback = ((status: number, events: PollEvents): void => {
    // libuv stops a handle whose descriptor has an error.
    if (status < 0) handle?.start(wanted, callback)
    try {
      onReady(status < 0 ? { readable: true, writable: true } : events)
    } catch (thrown) {
      // koffi would swallow it.
      setImmediate(() => {
        throw thrown
      })
    }
    if (needsWaking) setImmediate(() => {})
  }) as () => void
  return {
    want({ readable = false, writable = false }) {
      if (isClosed || (readable === wanted.readable && writable === wanted.writable)) return
      wanted = { readable, writable }
      if (handle === undefined) handles.add((handle = koffi.node.poll(fd, wanted, callback)))
      else if (readable || writable) handle.start(wanted, callback)
      else handle.stop()
    },
    close() {
      isClosed = true
      handle?.close()
      handles.delete(handle)
      handle = undefined
    }
  }
}

const load = (): Native | string => {
  // Structure layouts and constants throughout are those of 64-bit Linux.
  if (process.platform !== "linux" || !["x64", "arm64"].includes(process.arch)) return "it needs 64-bit Linux"
  let koffi: typeof Koffi
  try {
    // Node 22 stops resolving links if the last file that anyone examined was a socket or a pipe, and pnpm installs by links.
    statSync("/")
    koffi = require("koffi")
  } catch (cause) {
    const isAbsent = cause instanceof Error && cause.message.startsWith("Cannot find module 'koffi'")
    return isAbsent ? 'it needs the package "koffi"; add it to your project' : `"koffi" did not load: ${String(cause)}`
  }
  const self = koffi.load(null)
  // A worker that ends with an open handle crashes the process if the addon is unloaded with it.
  const dlopen = self.func("void *dlopen(const char *path, int flags)")
  for (const path of Object.keys(require.cache))
    if (path.endsWith("koffi.node")) dlopen(path, RTLD_LAZY_NOLOAD_NODELETE)
  const fcntl = self.func("int fcntl(int fd, int command, ...)")
  return {
    koffi,
    process: self,
    error(operation, target, errno = koffi.errno()) {
      const code = errno > 0 ? getSystemErrorName(-errno) : "UNKNOWN"
      return IOError.fromCause(Object.assign(new Error(code), { code, errno: -errno }), operation, target)
    },
    duplicate: (fd) => fcntl(fd, F_DUPFD_CLOEXEC, "int", 3),
    poll: (fd, onReady) => makePoll(koffi, fd, onReady)
  }
}

let loaded: Native | string | undefined

/** The result is why not, if it is a string. */
export const loadNative = (): Native | string => (loaded ??= load())
