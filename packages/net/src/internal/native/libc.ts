/** The socket calls of libc, with the constants and layouts of 64-bit Linux. Each returns -1 and sets errno to fail. */
import { calls, O_CLOEXEC, O_NONBLOCK } from "@effect-gio/core/internal/siblings"
import type * as IOError from "@effect-gio/core/IOError"
import type { Native } from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import { constants } from "node:os"

export const AF_UNIX = 1
export const AF_INET = 2
export const AF_INET6 = 10
export const SOCK_STREAM = 1
export const SOCK_DGRAM = 2
export const SOCK_RAW = 3
export const SOCK_SEQPACKET = 5
export const SOL_SOCKET = 1
export const IPPROTO_IP = 0
export const IPPROTO_TCP = 6
export const IPPROTO_IPV6 = 41
export const SO = { TYPE: 3, ERROR: 4, LINGER: 13, ACCEPTCONN: 30, DOMAIN: 39 } as const
export const MSG_PEEK = 0x2
export const MSG_TRUNC = 0x20
export const SHUT_RD = 0
export const SHUT_WR = 1
export const POLLRDHUP = 0x2000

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

type WithLength = (fd: number, address: Uint8Array, length: Uint32Array) => number

/** Every socket that these make is non-blocking, and is not inherited by child processes. */
export interface Libc {
  /** Whether the last call failed only because it would have had to wait. */
  readonly wouldBlock: () => boolean
  readonly allocate: (size: number) => Block
  /** It holds for as long as `bytes` is referred to. */
  readonly addressOf: (bytes: Uint8Array) => bigint
  readonly socket: (domain: number, type: number, protocol?: number) => number
  readonly socketpair: (type: number, ends: Int32Array) => number
  readonly accept: WithLength
  readonly bind: (fd: number, address: Uint8Array, length: number) => number
  readonly listen: (fd: number, backlog: number) => number
  readonly connect: (fd: number, address: Uint8Array, length: number) => number
  readonly getsockname: WithLength
  readonly getpeername: WithLength
  readonly getsockopt: (fd: number, level: number, name: number, value: ArrayBufferView, length: Uint32Array) => number
  readonly setsockopt: (fd: number, level: number, name: number, value: ArrayBufferView, length: number) => number
  /** The value of an option that is an `int`. */
  readonly intOption: (fd: number, level: number, name: number) => number
  /** Which of the events hold now, with any error or hang-up: see poll(2). */
  readonly pollNow: (fd: number, events: number) => number
  readonly sendmsg: (fd: number, header: Uint8Array, flags: number) => number
  readonly recvmsg: (fd: number, header: Uint8Array, flags: number) => number
  readonly sendmmsg: (fd: number, headers: Uint8Array, count: number, flags: number) => number
  readonly recvmmsg: (fd: number, headers: Uint8Array, count: number, flags: number, timeout: null) => number
  readonly interfaceIndex: (name: string) => number
}

const declare = ({ koffi, process: self }: Native): Libc => {
  const flags = O_NONBLOCK | O_CLOEXEC
  const socket = self.func("int socket(int, int, int)")
  const socketpair = self.func("int socketpair(int, int, int, void *)")
  const accept = self.func("int accept4(int, void *, void *, int)")
  const getsockopt = self.func("int getsockopt(int, int, int, void *, void *)")
  const poll = self.func("int poll(void *, unsigned long, int)")
  const [words, length] = [new Int32Array(new ArrayBuffer(8)), new Uint32Array(new ArrayBuffer(4))]
  return {
    wouldBlock: () => calls.errno() === constants.errno.EAGAIN,
    allocate(size) {
      const memory = new ArrayBuffer(size)
      return { bytes: Buffer.from(memory), view: new DataView(memory), address: koffi.address(memory) }
    },
    addressOf: (bytes) => (bytes.length === 0 ? 0n : koffi.address(bytes)),
    socket: (domain, type, protocol = 0) => socket(domain, type | flags, protocol),
    socketpair: (type, ends) => socketpair(AF_UNIX, type | flags, 0, ends),
    accept: (fd, address, length) => accept(fd, address, length, flags),
    bind: self.func("int bind(int, const void *, uint32_t)"),
    listen: self.func("int listen(int, int)"),
    connect: self.func("int connect(int, const void *, uint32_t)"),
    getsockname: self.func("int getsockname(int, void *, void *)"),
    getpeername: self.func("int getpeername(int, void *, void *)"),
    getsockopt,
    setsockopt: self.func("int setsockopt(int, int, int, const void *, uint32_t)"),
    intOption(fd, level, name) {
      length[0] = 4
      return getsockopt(fd, level, name, words, length) < 0 ? -1 : words[0]!
    },
    pollNow(fd, events) {
      words[0] = fd
      words[1] = events
      return poll(words, 1, 0) > 0 ? words[1] >>> 16 : 0
    },
    sendmsg: self.func("long sendmsg(int, const void *, int)"),
    recvmsg: self.func("long recvmsg(int, void *, int)"),
    sendmmsg: self.func("int sendmmsg(int, void *, unsigned int, int)"),
    recvmmsg: self.func("int recvmmsg(int, void *, unsigned int, int, void *)"),
    interfaceIndex: self.func("unsigned int if_nametoindex(const char *)")
  }
}

/** Set by `loadLibc`, which comes before anything has a socket to use it on. */
export let libc: Libc

export const loadLibc = (native: Native): void => void (libc ??= declare(native))

/** Makes one call, and reads errno before anything else can change it. */
export const attempt = (
  operation: string,
  target: string,
  call: () => number
): Effect.Effect<number, IOError.IOError> =>
  Effect.suspend(() => {
    const result = call()
    return result < 0 ? calls.error(operation, target) : Effect.succeed(result)
  })
