/** A listening socket on a descriptor of our own. A connection stays in the kernel's queue until it is taken. */
import { calls, Descriptor, keepSpare, READABLE, type Waiter, withSpare } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import * as NetAddress from "effect/net/NetAddress"
import { constants } from "node:os"
import type { SocketOptions } from "../connection/types.ts"
import { format, unnamed } from "../address.ts"
import type { Acceptor } from "../connection/driver.ts"
import { Link } from "../connection/link.ts"
import { libc } from "./libc.ts"
import { acceptFrom, setStreamOptions } from "./operations.ts"
import { domainOf, lastName, localAddressOf } from "./sockaddr.ts"
import { type NativeWire, resetOnClose } from "./wire.ts"

const { EAGAIN, EMFILE, ENFILE } = constants.errno
const operation = "accept a connection on"

export type MakeWire = (descriptor: Descriptor, isUnix: boolean) => NativeWire

export interface Origin {
  /** The most that can be waiting. */
  readonly backlog: number
  /** Whether it came from elsewhere, so that others may hold it, and connections may predate our options. */
  readonly isAdopted: boolean
  readonly removeFile?: (() => void) | undefined
}

export class NativeAcceptor implements Acceptor {
  readonly descriptor: Descriptor
  readonly address: NetAddress.SocketAddress
  private readonly options: SocketOptions
  private readonly origin: Origin
  private readonly makeWire: MakeWire
  private readonly isWildcard: boolean
  /** Those that were waiting when it stopped. */
  private readonly held: Array<Link> = []

  constructor(descriptor: Descriptor, options: SocketOptions, origin: Origin, makeWire: MakeWire) {
    this.descriptor = descriptor
    this.address = localAddressOf(descriptor.fd)
    this.options = options
    this.origin = origin
    this.makeWire = makeWire
    this.isWildcard = NetAddress.isInetAddress(this.address) && NetAddress.isUnspecified(this.address.address)
    keepSpare()
  }

  take(): Link | IOError | undefined {
    const { address, descriptor } = this
    if (descriptor.fd < 0) return this.held.shift()
    const fd = acceptFrom(descriptor.fd)
    if (fd < 0) {
      const errno = calls.errno()
      // The kernel looks for a number before it looks for a connection.
      const isShort = errno === EMFILE || errno === ENFILE
      if (errno === EAGAIN || (isShort && libc.pollNow(descriptor.fd, READABLE) === 0)) return undefined
      return calls.error(operation, format(address), errno)
    }
    const isUnix = NetAddress.isUnixPathAddress(address)
    const remote = isUnix ? unnamed : lastName()
    const local = this.isWildcard ? localAddressOf(fd) : address
    // TCP passes the listener's options on. They were set on it too, so they are known to be good.
    if (isUnix || this.origin.isAdopted) {
      setStreamOptions({ fd, domain: domainOf(address), operation, target: "" }, this.options)
    }
    return new Link(this.makeWire(new Descriptor(fd), isUnix), local, remote)
  }

  wait(waiter: Waiter): void {
    if (this.descriptor.fd >= 0) this.descriptor.wait(READABLE, waiter)
  }

  leave(waiter: Waiter): void {
    this.descriptor.leave(READABLE, waiter)
  }

  turnAway(): number {
    let count = 0
    withSpare(() => {
      for (let fd; count <= this.origin.backlog && (fd = acceptFrom(this.descriptor.fd)) >= 0; count++) {
        resetOnClose(fd)
        calls.close(fd)
      }
    })
    return count
  }

  private end(): void {
    if (this.descriptor.fd < 0) return
    this.origin.removeFile?.()
    this.descriptor.close()
  }

  stop(): void {
    if (this.descriptor.fd >= 0 && !this.origin.isAdopted) {
      this.origin.removeFile?.()
      for (let link; this.held.length <= this.origin.backlog && (link = this.take()) instanceof Link;) {
        this.held.push(link)
      }
    }
    this.end()
  }

  close(): number {
    this.end()
    const held = this.held.splice(0)
    for (const { wire } of held) wire.release(true)
    return held.length
  }
}
