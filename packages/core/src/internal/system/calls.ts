/** The system calls that the reactor and descriptors need, for 64-bit Linux. Each returns -1 and sets errno to fail. */
/** @ts-ignore This form of comment reaches the declarations, which must compile where koffi is not installed. */
import type * as Koffi from "koffi"
import { getSystemErrorName } from "node:util"
import * as IOError from "../../IOError.ts"

export const O_NONBLOCK = 0o4000
export const O_CLOEXEC = 0o2000000
/** Bytes that wait to be read, that the peer has not acknowledged, and that have not been sent: see tcp(7). */
export const QUEUE = { UNREAD: 0x541b, UNACKNOWLEDGED: 0x5411, UNSENT: 0x894b } as const
const F = { SETFD: 2, GETFL: 3, SETFL: 4, DUPFD_CLOEXEC: 1030, SETPIPE_SZ: 1031 } as const
const FD_CLOEXEC = 1

export interface Calls {
  readonly errno: () => number
  /** The failure that `errno` stands for, by default that of the last call. */
  readonly error: (operation: string, target: string, errno?: number) => IOError.IOError
  /** A new close-on-exec descriptor for the same file. */
  readonly duplicate: (fd: number) => number
  readonly isBlocking: (fd: number) => boolean
  readonly setNonBlocking: (fd: number) => number
  readonly setCloseOnExec: (fd: number) => number
  readonly setPipeSize: (fd: number, bytes: number) => number
  readonly queued: (fd: number, queue: (typeof QUEUE)[keyof typeof QUEUE]) => number
  readonly dup3: (fd: number, onto: number, flags: number) => number
  readonly open: (path: string, flags: number) => number
  readonly close: (fd: number) => number
  readonly pipe2: (ends: Int32Array, flags: number) => number
  readonly read: (fd: number, bytes: Uint8Array, length: number) => number
  readonly write: (fd: number, bytes: Uint8Array, length: number) => number
  readonly recv: (fd: number, bytes: Uint8Array, length: number, flags: number) => number
  readonly send: (fd: number, bytes: Uint8Array, length: number, flags: number) => number
  readonly shutdown: (fd: number, how: number) => number
  readonly splice: (from: number, at: null, to: number, onto: null, length: number, flags: number) => number
  readonly epollCreate: (flags: number) => number
  readonly epollControl: (set: number, operation: number, fd: number, event: Int32Array) => number
  readonly epollWait: (set: number, events: Int32Array, most: number, timeout: 0) => number
}

/** Set as koffi is loaded, which comes before anything has a descriptor to use them on. */
export let calls: Calls

export const declareCalls = (koffi: typeof Koffi, self: Koffi.LibraryHandle): Calls => {
  // On the systems that are supported, a variadic integer is passed as any other is.
  const fcntl = self.func("int fcntl(int, int, long)")
  const ioctl = self.func("int ioctl(int, unsigned long, void *)")
  const words = new Int32Array(new ArrayBuffer(4))
  return (calls = {
    errno: () => koffi.errno(),
    error(operation, target, errno = koffi.errno()) {
      const code = errno > 0 ? getSystemErrorName(-errno) : "UNKNOWN"
      return IOError.fromCause(Object.assign(new Error(code), { code, errno: -errno }), operation, target)
    },
    duplicate: (fd) => fcntl(fd, F.DUPFD_CLOEXEC, 3),
    isBlocking: (fd) => (fcntl(fd, F.GETFL, 0) & O_NONBLOCK) === 0,
    setNonBlocking: (fd) => fcntl(fd, F.SETFL, fcntl(fd, F.GETFL, 0) | O_NONBLOCK),
    setCloseOnExec: (fd) => fcntl(fd, F.SETFD, FD_CLOEXEC),
    setPipeSize: (fd, bytes) => fcntl(fd, F.SETPIPE_SZ, bytes),
    queued: (fd, queue) => (ioctl(fd, queue, words) < 0 ? -1 : words[0]!),
    dup3: self.func("int dup3(int, int, int)"),
    open: self.func("int open(const char *, int)"),
    close: self.func("int close(int)"),
    pipe2: self.func("int pipe2(void *, int)"),
    read: self.func("long read(int, void *, size_t)"),
    write: self.func("long write(int, const void *, size_t)"),
    recv: self.func("long recv(int, void *, size_t, int)"),
    send: self.func("long send(int, const void *, size_t, int)"),
    shutdown: self.func("int shutdown(int, int)"),
    splice: self.func("long splice(int, void *, int, void *, size_t, unsigned int)"),
    epollCreate: self.func("int epoll_create1(int)"),
    epollControl: self.func("int epoll_ctl(int, int, int, void *)"),
    epollWait: self.func("int epoll_wait(int, void *, int, int)")
  })
}
