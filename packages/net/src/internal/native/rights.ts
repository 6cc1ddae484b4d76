/** Bytes with descriptors attached, as `SCM_RIGHTS` in unix(7) and cmsg(3). */
import { copyOut } from "../sharedRead.ts"
import { type Block, type Libc, MSG_NOSIGNAL, msghdr, SOL_SOCKET } from "./libc.ts"

/** The kernel's `SCM_MAX_FD`. */
export const DESCRIPTORS_PER_SEND = 253

const SCM_RIGHTS = 1
const MSG_CTRUNC = 0x8
const MSG_CMSG_CLOEXEC = 0x4000_0000
const CMSGHDR_BYTES = 16

const VECTOR = msghdr.size
const CONTROL = VECTOR + 16
const CONTROL_BYTES = 2048
const DATA = CONTROL + CONTROL_BYTES
const DATA_BYTES = 256 * 1024

let shared: Block | undefined

/** All connections share one block, since each call is done with it when it returns. */
const prepare = (libc: Libc, dataBytes: number, controlBytes: number): Block => {
  if (shared === undefined) {
    const { view, address } = (shared = libc.allocate(DATA + DATA_BYTES))
    view.setBigUint64(msghdr.vectors, address + BigInt(VECTOR), true)
    view.setUint32(msghdr.vectorCount, 1, true)
    view.setBigUint64(msghdr.control, address + BigInt(CONTROL), true)
    view.setBigUint64(VECTOR, address + BigInt(DATA), true)
  }
  shared.view.setUint32(VECTOR + 8, dataBytes, true)
  shared.view.setUint32(msghdr.controlLength, controlBytes, true)
  return shared
}

/** How many bytes went out, or -1. If any did, so did all the descriptors. */
export const sendRights = (libc: Libc, fd: number, data: Uint8Array, descriptors: ReadonlyArray<number>): number => {
  const part = data.subarray(0, DATA_BYTES)
  const length = CMSGHDR_BYTES + 4 * descriptors.length
  const { bytes, view } = prepare(libc, part.length, (length + 7) & ~7)
  view.setBigUint64(CONTROL, BigInt(length), true)
  view.setInt32(CONTROL + 8, SOL_SOCKET, true)
  view.setInt32(CONTROL + 12, SCM_RIGHTS, true)
  descriptors.forEach((each, index) => view.setInt32(CONTROL + CMSGHDR_BYTES + 4 * index, each, true))
  bytes.set(part, DATA)
  return libc.sendmsg(fd, bytes, MSG_NOSIGNAL)
}

export interface Received {
  /** Empty at the end. */
  readonly data: Uint8Array
  /** Whether the kernel had to close some descriptors, for want of room in this process. */
  readonly lostDescriptors: boolean
}

/** Returns nothing on failure. The caller owns each descriptor that it is told of. */
export const receiveRights = (libc: Libc, fd: number, onDescriptor: (fd: number) => void): Received | undefined => {
  const { bytes, view } = prepare(libc, DATA_BYTES, CONTROL_BYTES)
  const count = libc.recvmsg(fd, bytes, MSG_CMSG_CLOEXEC)
  if (count < 0) return undefined
  const end = CONTROL + view.getUint32(msghdr.controlLength, true)
  for (let at = CONTROL; at + CMSGHDR_BYTES <= end;) {
    const length = view.getUint32(at, true)
    if (view.getInt32(at + 8, true) === SOL_SOCKET && view.getInt32(at + 12, true) === SCM_RIGHTS) {
      for (let item = at + CMSGHDR_BYTES; item < at + length; item += 4) onDescriptor(view.getInt32(item, true))
    }
    at += (length + 7) & ~7
  }
  return {
    data: copyOut(new Uint8Array(view.buffer, DATA, count), count),
    lostDescriptors: (view.getInt32(msghdr.flags, true) & MSG_CTRUNC) !== 0
  }
}
