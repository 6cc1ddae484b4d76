/** A `net.Server`. Node accepts eagerly, so its connections wait here, paused. */
import type { Waiter } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as NetAddress from "effect/net/NetAddress"
import { randomUUID } from "node:crypto"
import { linkSync, renameSync } from "node:fs"
import { createServer, type Server, type Socket } from "node:net"
import { dirname, join } from "node:path"
import type { Addresses } from "../connection/types.ts"
import { format, unnamed } from "../address.ts"
import { type Acceptor, BACKLOG } from "../connection/driver.ts"
import type { Link } from "../connection/link.ts"
import { identify, remover } from "../server/socketFile.ts"
import type { ListenOptions } from "../server/types.ts"
import { addressesOf, linkOver } from "./connection.ts"

/** As it closes, Node removes whatever has the name that it bound. So a successor's file gets another name meanwhile. */
const sparing = (path: string, close: () => void): void => {
  const aside = join(dirname(path), `.${randomUUID()}`)
  try {
    linkSync(path, aside)
  } catch {
    return close()
  }
  close()
  try {
    renameSync(aside, path)
  } catch {
    // Its folder has gone, or can no longer be written.
  }
}

export class PortableAcceptor implements Acceptor {
  readonly server: Server = createServer({ allowHalfOpen: true, pauseOnConnect: true })
  address: NetAddress.SocketAddress = unnamed
  private readonly options: ListenOptions
  private readonly held: Array<readonly [Socket, Addresses]> = []
  private readonly waiters = new Set<Waiter>()
  private failure: unknown
  private closeServer: (() => void) | undefined = () => void this.server.close()

  constructor(options: ListenOptions) {
    this.options = options
  }

  /** Run it as soon as the server listens, which is before any connection can come. */
  start(address: NetAddress.SocketAddress, hasMadeFile: boolean): void {
    this.address = address
    if (hasMadeFile && NetAddress.isUnixPathAddress(address)) {
      const [identity, remove, close] = [identify(address.path), remover(address), this.closeServer!]
      this.closeServer = () => {
        if (identify(address.path) === identity) close()
        else sparing(address.path, close)
        remove()
      }
    }
    this.server.removeAllListeners("error").on("error", (cause) => {
      this.failure = cause
      this.wake()
    })
    this.server.on("connection", (socket) => {
      // Whoever takes the socket finds an earlier error in `socket.errored`.
      const addresses = addressesOf(
        socket.on("error", () => {}),
        address,
        "server"
      )
      if (addresses === undefined || this.held.length >= (this.options.backlog ?? BACKLOG)) return this.refuse(socket)
      this.held.push([socket, addresses])
      this.wake()
    })
  }

  private refuse(socket: Socket): void {
    if (NetAddress.isUnixPathAddress(this.address)) socket.destroy()
    else socket.resetAndDestroy()
  }

  private wake(): void {
    for (const waiter of Array.from(this.waiters)) if (this.waiters.delete(waiter)) waiter.onReady(1)
  }

  take(): Link | IOError.IOError | undefined {
    const { failure } = this
    const next = this.held.shift()
    if (next !== undefined) return linkOver(...next, this.options)
    this.failure = undefined
    return failure === undefined
      ? undefined
      : IOError.fromCause(failure, "accept a connection on", format(this.address))
  }

  wait(waiter: Waiter): void {
    this.waiters.add(waiter)
    if (this.held.length > 0 || this.failure !== undefined) queueMicrotask(() => this.wake())
  }

  leave(waiter: Waiter): void {
    this.waiters.delete(waiter)
  }

  stop(): void {
    this.closeServer?.()
    this.closeServer = undefined
  }

  close(): number {
    this.stop()
    const held = this.held.splice(0)
    for (const [socket] of held) this.refuse(socket)
    return held.length
  }
}
