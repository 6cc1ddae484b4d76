/** Many datagrams for each system call, with sendmmsg(2) and recvmmsg(2). All sockets share the memory for it. */
import { MSG_DONTWAIT, MSG_NOSIGNAL } from "@effect-gio/core/internal/siblings"
import type * as NetAddress from "effect/net/NetAddress"
import type { Datagram, Outgoing } from "./types.ts"
import { type Block, libc, MSG_TRUNC, msghdr } from "../native/libc.ts"
import { decodeAddress, SOCKADDR_BYTES } from "../native/sockaddr.ts"

export const SLOTS = 64
/** More than a UDP datagram can hold, or a Unix one by default. Only the pages that are used become real memory. */
export const DATAGRAM_BYTES = 256 * 1024
/** Small payloads share an allocation of up to this size, which is the most that keeping one can pin. */
const SLAB_BYTES = 16 * 1024

export const SOL_UDP = 17
export const UDP_SEGMENT = 103
const MMSGHDR_BYTES = 64
const VECTORS = SLOTS * MMSGHDR_BYTES
const NAMES = VECTORS + SLOTS * 16
const SEGMENTED = NAMES + SLOTS * SOCKADDR_BYTES
const CONTROL = SEGMENTED + msghdr.size
const DATA = SEGMENTED + 128
/** Not a power of two, or every slot would fall on the same lines of the cache. */
const STRIDE = DATAGRAM_BYTES + 2048 + 64

const allocate = (): Block => {
  const block = libc.allocate(DATA + SLOTS * STRIDE)
  const point = (at: number, to: number): void => block.view.setBigUint64(at, block.address + BigInt(to), true)
  for (let slot = 0; slot < SLOTS; slot++) {
    const header = slot * MMSGHDR_BYTES
    point(header + msghdr.name, NAMES + slot * SOCKADDR_BYTES)
    point(header + msghdr.vectors, VECTORS + slot * 16)
    block.view.setUint32(header + msghdr.vectorCount, 1, true)
    point(VECTORS + slot * 16, DATA + slot * STRIDE)
  }
  point(SEGMENTED + msghdr.name, NAMES)
  point(SEGMENTED + msghdr.vectors, VECTORS)
  point(SEGMENTED + msghdr.control, CONTROL)
  // One control message, of a 16-byte header and a 16-bit size.
  block.view.setUint32(SEGMENTED + msghdr.controlLength, 24, true)
  block.view.setUint32(CONTROL, 18, true)
  block.view.setInt32(CONTROL + 8, SOL_UDP, true)
  block.view.setInt32(CONTROL + 12, UDP_SEGMENT, true)
  return block
}

let shared: Block | undefined

export class Batches {
  private readonly block: Block
  private readonly memory: ArrayBufferLike
  /** Datagrams come in runs from one sender, so its address is decoded once. */
  private lastName = Buffer.alloc(0)
  private lastAddress: NetAddress.SocketAddress | undefined

  constructor() {
    this.block = shared ??= allocate()
    this.memory = this.block.view.buffer
  }

  /** The message must fit in `DATAGRAM_BYTES`. */
  load(slot: number, { parts, size }: Outgoing, name: Uint8Array | undefined): void {
    const { bytes, view } = this.block
    let offset = DATA + slot * STRIDE
    for (const part of parts) {
      bytes.set(part, offset)
      offset += part.length
    }
    view.setUint32(VECTORS + slot * 16 + 8, size, true)
    view.setUint32(slot * MMSGHDR_BYTES + msghdr.nameLength, name?.length ?? 0, true)
    if (name !== undefined) bytes.set(name, NAMES + slot * SOCKADDR_BYTES)
  }

  /** Sends the first slots, and returns how many went, or -1. */
  send(fd: number, count: number): number {
    return libc.sendmmsg(fd, this.block.bytes, count, MSG_DONTWAIT | MSG_NOSIGNAL)
  }

  /**
   * Sends the first slots, which must have one size and one destination, as a buffer that the kernel cuts up at the
   * last moment: see `UDP_SEGMENT` in udp(7). The network stack then runs once for them all. Returns `count`, or -1.
   */
  sendSegmented(fd: number, count: number, size: number): number {
    const { bytes, view } = this.block
    view.setUint32(SEGMENTED + msghdr.nameLength, view.getUint32(msghdr.nameLength, true), true)
    view.setUint32(SEGMENTED + msghdr.vectorCount, count, true)
    view.setUint16(CONTROL + 16, size, true)
    return libc.sendmsg(fd, bytes.subarray(SEGMENTED), MSG_DONTWAIT | MSG_NOSIGNAL) < 0 ? -1 : count
  }

  /** Returns nothing on failure. `peer` is the sender of them all, for a connected socket. */
  receive(fd: number, most: number, peer: NetAddress.SocketAddress | undefined): Array<Datagram> | undefined {
    const { bytes, view } = this.block
    for (let slot = 0; slot < most; slot++) {
      view.setUint32(VECTORS + slot * 16 + 8, DATAGRAM_BYTES, true)
      view.setUint32(slot * MMSGHDR_BYTES + msghdr.nameLength, SOCKADDR_BYTES, true)
    }
    const count = libc.recvmmsg(fd, bytes, most, MSG_DONTWAIT, null)
    if (count < 0) return undefined
    const sizeOf = (slot: number): number => view.getUint32(slot * MMSGHDR_BYTES + msghdr.size, true)
    const datagrams: Array<Datagram> = []
    for (let slot = 0; slot < count;) {
      let [end, total] = [slot + 1, sizeOf(slot)]
      while (end < count && total + sizeOf(end) <= SLAB_BYTES) total += sizeOf(end++)
      const { buffer, byteOffset } = Buffer.allocUnsafe(total)
      for (let offset = byteOffset; slot < end; slot++) {
        const payload = new Uint8Array(buffer, offset, sizeOf(slot))
        payload.set(new Uint8Array(this.memory, DATA + slot * STRIDE, payload.length))
        offset += payload.length
        const truncated = (view.getInt32(slot * MMSGHDR_BYTES + msghdr.flags, true) & MSG_TRUNC) !== 0
        datagrams.push({ payload, address: peer ?? this.senderOf(slot), truncated })
      }
    }
    return datagrams
  }

  private senderOf(slot: number): NetAddress.SocketAddress {
    const { bytes, view } = this.block
    const start = NAMES + slot * SOCKADDR_BYTES
    const length = view.getUint32(slot * MMSGHDR_BYTES + msghdr.nameLength, true)
    let same = 0
    while (same < length && bytes[start + same] === this.lastName[same]) same++
    if (this.lastAddress === undefined || same < length || length !== this.lastName.length) {
      this.lastName = Buffer.from(bytes.subarray(start, start + length))
      this.lastAddress = decodeAddress(this.lastName)
    }
    return this.lastAddress
  }
}
