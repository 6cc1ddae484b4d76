/** The socket calls of libc, with the constants and layouts of 64-bit Linux. Each returns -1 and sets errno to fail. */
import type * as IOError from "@effect-gio/core/IOError"
import type { Native } from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import { constants } from "node:os"

export const AF_UNIX = 1
export const AF_INET = 2
export const AF_INET6 = 10
export const SOCK_STREAM = 1
export const SOCK_DGRAM = 2
export const SOL_SOCKET = 1
export const MSG_DONTWAIT = 0x40
export const MSG_NOSIGNAL = 0x4000
export const SHUT_RD = 0
export const SHUT_WR = 1
const SOCK_NONBLOCK_CLOEXEC = 0x800 | 0x80000

/** Offsets in `struct msghdr`. */
export const msghdr = {
  name: 0,
  nameLength: 8,
  vectors: 16,
  vectorCount: 24,
  control: 32,
  controlLength: 40,
  flags: 48,
  size: 56
} as const

/** Memory that the kernel is given pointers into. It lies outside the JavaScript heap, so it never moves. */
export interface Block {
  readonly bytes: Buffer
  readonly view: DataView
  readonly address: bigint
}

export interface Libc extends Pick<Native, "error" | "poll" | "duplicate"> {
  /** Whether the last call failed only because it would have had to wait. */
  readonly wouldBlock: () => boolean
  readonly errno: () => number
  readonly allocate: (size: number) => Block
  /** One that never blocks, and that child processes do not inherit. */
  readonly socket: (domain: number, type: number, protocol?: number) => number
  readonly close: (fd: number) => number
  readonly bind: (fd: number, address: Uint8Array, length: number) => number
  readonly connect: (fd: number, address: Uint8Array, length: number) => number
  readonly shutdown: (fd: number, how: number) => number
  readonly getsockname: (fd: number, address: Uint8Array, length: Uint32Array) => number
  readonly getsockopt: (fd: number, level: number, name: number, value: Uint32Array, length: Uint32Array) => number
  readonly setsockopt: (fd: number, level: number, name: number, value: ArrayBufferView, length: number) => number
  readonly send: (fd: number, bytes: Uint8Array, length: number, flags: number) => number
  readonly recv: (fd: number, bytes: Uint8Array, length: number, flags: number) => number
  readonly sendmsg: (fd: number, header: Uint8Array, flags: number) => number
  readonly recvmsg: (fd: number, header: Uint8Array, flags: number) => number
  readonly sendmmsg: (fd: number, headers: Uint8Array, count: number, flags: number) => number
  readonly recvmmsg: (fd: number, headers: Uint8Array, count: number, flags: number, timeout: null) => number
  readonly pollNow: (entries: Int32Array, count: number, timeout: 0) => number
  readonly interfaceIndex: (name: string) => number
}

const declare = ({ koffi, process: self, error, poll, duplicate }: Native): Libc => {
  const socket = self.func("int socket(int, int, int)")
  return {
    error,
    poll,
    duplicate,
    errno: () => koffi.errno(),
    wouldBlock: () => koffi.errno() === constants.errno.EAGAIN,
    allocate(size) {
      const memory = new ArrayBuffer(size)
      return { bytes: Buffer.from(memory), view: new DataView(memory), address: koffi.address(memory) }
    },
    socket: (domain, type, protocol = 0) => socket(domain, type | SOCK_NONBLOCK_CLOEXEC, protocol),
    close: self.func("int close(int)"),
    bind: self.func("int bind(int, const void *, uint32_t)"),
    connect: self.func("int connect(int, const void *, uint32_t)"),
    shutdown: self.func("int shutdown(int, int)"),
    getsockname: self.func("int getsockname(int, void *, void *)"),
    getsockopt: self.func("int getsockopt(int, int, int, void *, void *)"),
    setsockopt: self.func("int setsockopt(int, int, int, const void *, uint32_t)"),
    send: self.func("long send(int, const void *, size_t, int)"),
    recv: self.func("long recv(int, void *, size_t, int)"),
    sendmsg: self.func("long sendmsg(int, const void *, int)"),
    recvmsg: self.func("long recvmsg(int, void *, int)"),
    sendmmsg: self.func("int sendmmsg(int, void *, unsigned int, int)"),
    recvmmsg: self.func("int recvmmsg(int, void *, unsigned int, int, void *)"),
    pollNow: self.func("int poll(void *, unsigned long, int)"),
    interfaceIndex: self.func("unsigned int if_nametoindex(const char *)")
  }
}

let declared: Libc | undefined

export const libcOf = (native: Native): Libc => (declared ??= declare(native))

/** Makes one call, and reads errno before anything else can change it. */
export const attempt = (
  libc: Libc,
  operation: string,
  target: string,
  call: () => number
): Effect.Effect<number, IOError.IOError> =>
  Effect.suspend(() => {
    const result = call()
    return result < 0 ? libc.error(operation, target) : Effect.succeed(result)
  })
