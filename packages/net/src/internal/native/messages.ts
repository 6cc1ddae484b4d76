/** One message with its address and control, by sendmsg(2) and recvmsg(2). All sockets share the header's memory. */
import { MSG_DONTWAIT, MSG_NOSIGNAL } from "@effect-gio/core/internal/siblings"
import type * as NetAddress from "effect/net/NetAddress"
import { decodeControl } from "./controlBytes.ts"
import { type Block, libc, MSG_TRUNC, msghdr } from "./libc.ts"
import { decodeAddress, SOCKADDR_BYTES } from "./sockaddr.ts"
import type { ControlMessage } from "./socketTypes.ts"

/** Within what the kernel allows by default, and fifteen times what the most descriptors take. */
export const CONTROL_BYTES = 16 * 1024

const MSG_CTRUNC = 0x8
const MSG_CMSG_CLOEXEC = 0x4000_0000
const VECTOR = msghdr.size
const NAME = VECTOR + 16
const CONTROL = NAME + SOCKADDR_BYTES

const none: ReadonlyArray<ControlMessage> = Object.freeze([])

let block: Block

const prepare = (data: Uint8Array, length: number, nameBytes: number, controlBytes: number): void => {
  if (block === undefined) {
    const { view, address } = (block = libc.allocate(CONTROL + CONTROL_BYTES))
    view.setBigUint64(msghdr.name, address + BigInt(NAME), true)
    view.setBigUint64(msghdr.vectors, address + BigInt(VECTOR), true)
    view.setUint32(msghdr.vectorCount, 1, true)
    view.setBigUint64(msghdr.control, address + BigInt(CONTROL), true)
  }
  const { view } = block
  view.setBigUint64(VECTOR, libc.addressOf(data), true)
  view.setUint32(VECTOR + 8, length, true)
  view.setUint32(msghdr.nameLength, nameBytes, true)
  view.setUint32(msghdr.controlLength, controlBytes, true)
}

/** How many bytes went out, or -1. If any did, so did all the control, which must fit in `CONTROL_BYTES`. */
export const sendMessage = (fd: number, data: Uint8Array, control?: Uint8Array, name?: Uint8Array): number => {
  prepare(data, data.length, name?.length ?? 0, control?.length ?? 0)
  if (name !== undefined) block.bytes.set(name, NAME)
  if (control !== undefined) block.bytes.set(control, CONTROL)
  return libc.sendmsg(fd, block.bytes, MSG_DONTWAIT | MSG_NOSIGNAL)
}

/** How many bytes came, or -1. The caller owns the descriptors in `lastMessage`. */
export const receiveMessage = (fd: number, target: Uint8Array, length: number, flags = 0): number => {
  prepare(target, length, SOCKADDR_BYTES, CONTROL_BYTES)
  return libc.recvmsg(fd, block.bytes, flags | MSG_DONTWAIT | MSG_CMSG_CLOEXEC)
}

/** The rest of what `receiveMessage` has just received. */
export const lastMessage = {
  control(): ReadonlyArray<ControlMessage> {
    const length = block.view.getUint32(msghdr.controlLength, true)
    return length === 0 ? none : decodeControl(block.bytes.subarray(CONTROL, CONTROL + length))
  },
  sender(): NetAddress.SocketAddress | undefined {
    const length = block.view.getUint32(msghdr.nameLength, true)
    return length <= 2 ? undefined : decodeAddress(block.bytes.subarray(NAME), length)
  },
  isTruncated: (): boolean => (block.view.getInt32(msghdr.flags, true) & MSG_TRUNC) !== 0,
  isControlTruncated: (): boolean => (block.view.getInt32(msghdr.flags, true) & MSG_CTRUNC) !== 0
}
