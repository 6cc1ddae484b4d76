/** One socket to one name server. It is open for as long as a query on it waits for its reply. */
import { randomInt } from "node:crypto"
import { createSocket } from "node:dgram"
import { connect } from "node:net"
import { idOf } from "./messages.ts"

/** Sent together, queries wake the server once. */
const BATCH = 16

export interface Endpoint {
  readonly host: string
  readonly port: number
}

export interface Waiter {
  readonly onMessage: (message: Buffer) => void
  /** `isWorthRetrying` where a server hung up on a connection that had served others. */
  readonly onBroken: (cause: Error, isWorthRetrying: boolean) => void
}

interface Transport {
  readonly send: (message: Buffer) => void
  readonly close: () => void
}

/** Connected, so that the kernel picks a random port, drops what others send, and tells of a port that is closed. */
const openUdp = ({ host, port }: Endpoint, channel: Channel): Transport => {
  const family = host.includes(":") ? 6 : 4
  const socket = createSocket({ type: `udp${family}`, lookup: (address, _, done) => done(null, address, family) })
  const onSent = (error: Error | null): void => {
    if (error) channel.fail(error)
  }
  const unsent: Array<Buffer> = []
  let isConnected = false
  const flush = (): void => {
    for (const message of unsent.splice(0)) if (channel.isOpen) socket.send(message, onSent)
  }
  socket.on("message", channel.receive).on("error", channel.fail)
  // A worker of node:cluster would otherwise share the primary's socket.
  // Asked to connect before a bind that fails, Node would never close it.
  socket.bind({ port: 0, exclusive: true }, () =>
    socket.connect(port, host, (error?: Error) => {
      isConnected = error === undefined
      if (error) channel.fail(error)
      else flush()
    })
  )
  return {
    send(message) {
      const count = unsent.push(message)
      if (!isConnected) return
      if (count === BATCH || channel.waiters.size === 1) flush()
      else if (count === 1) setImmediate(flush)
    },
    close: () => socket.close()
  }
}

/** RFC 7766: each message follows its length, and replies come in any order. */
const openTcp = ({ host, port }: Endpoint, channel: Channel): Transport => {
  const socket = connect({ host, port, noDelay: true })
  let unread: Buffer = Buffer.alloc(0)
  socket.on("error", channel.fail).on("end", () => channel.fail(new Error("it closed the connection")))
  socket.on("data", (chunk: Buffer) => {
    unread = Buffer.concat([unread, chunk])
    while (unread.length >= 2 && unread.length >= 2 + unread.readUInt16BE()) {
      const message = unread.subarray(2, 2 + unread.readUInt16BE())
      unread = unread.subarray(2 + message.length)
      channel.receive(message)
    }
  })
  return {
    send: (message) => socket.write(Buffer.concat([Buffer.of(message.length >> 8, message.length & 255), message])),
    close: () => socket.destroy()
  }
}

export class Channel {
  isOpen = true
  /** How many queries it has been given. */
  uses = 0
  readonly waiters: Map<number, Waiter> = new Map()
  private hasServed = false
  private readonly isTcp: boolean
  private readonly transport: Transport
  private readonly onClose: () => void

  constructor(endpoint: Endpoint, isTcp: boolean, onClose: () => void) {
    this.isTcp = isTcp
    this.onClose = onClose
    this.transport = (isTcp ? openTcp : openUdp)(endpoint, this)
  }

  readonly receive = (message: Buffer): void => {
    const waiter = this.waiters.get(idOf(message)!)
    const before = this.waiters.size
    waiter?.onMessage(message)
    this.hasServed ||= this.waiters.size < before
  }

  /** Later, since a socket can fail while it is being made. */
  readonly fail = (cause: Error): void =>
    queueMicrotask(() => {
      this.close()
      for (const waiter of this.waiters.values()) waiter.onBroken(cause, this.isTcp && this.hasServed)
    })

  /** Returns the query that it sent, whose id is random. */
  send(encode: (id: number) => Buffer, waiter: Waiter): Buffer {
    let id = randomInt(65_536)
    while (this.waiters.has(id)) id = randomInt(65_536)
    const query = encode(id)
    this.uses++
    this.waiters.set(id, waiter)
    this.transport.send(query)
    return query
  }

  /** An answer often leads straight to the next query, so then the socket stays for the rest of the turn. */
  leave(query: Buffer, isAnswered: boolean): void {
    this.waiters.delete(idOf(query)!)
    if (!isAnswered) this.closeIfIdle()
    else if (this.waiters.size === 0) setImmediate(this.closeIfIdle)
  }

  private readonly closeIfIdle = (): void => {
    if (this.waiters.size === 0) this.close()
  }

  private close(): void {
    if (!this.isOpen) return
    this.isOpen = false
    this.onClose()
    this.transport.close()
  }
}
