/** `Socket`. A connected stream sends, ends and closes through a link, so that it keeps a connection's guarantees. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import { calls, Descriptor, READABLE, realDelay, WRITABLE } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import { constants } from "node:os"
import { inspect } from "node:util"
import { format, invalid, parseSocketAddress } from "../address.ts"
import { BACKLOG } from "../connection/driver.ts"
import { Link } from "../connection/link.ts"
import { gather, prepareOne } from "../datagram/messages.ts"
import type { Condition } from "../datagram/types.ts"
import { checkBacklog } from "../server/listener.ts"
import { remover } from "../server/socketFile.ts"
import { removeIfStale } from "../server/staleFile.ts"
import { checkControl, writeWithControl } from "./control.ts"
import { encodeControl, isRights } from "./controlBytes.ts"
import * as C from "./libc.ts"
import { attempt, libc } from "./libc.ts"
import { sendMessage } from "./messages.ts"
import { acceptFrom, bindTo, connectTo, type Kind } from "./operations.ts"
import { getOption, setOption, type Subject } from "./options.ts"
import { hasEnded, isShutDown, Receiver } from "./receiving.ts"
import { domainOf, encodeAddress, lastName, localAddressOf, remoteAddressOf } from "./sockaddr.ts"
import type { ControlMessage, Family, Received, ReceiveOptions, Socket, Type } from "./socketTypes.ts"
import { nextSign, until, type Wait } from "./waiting.ts"
import { BorrowedWire, NativeWire } from "./wire.ts"

type IO<A> = Effect.Effect<A, IOError.IOError>

export const domains: Readonly<Record<Family, number>> = { IPv4: C.AF_INET, IPv6: C.AF_INET6, Unix: C.AF_UNIX }
export const types: Readonly<Record<Type, number>> = {
  stream: C.SOCK_STREAM,
  datagram: C.SOCK_DGRAM,
  seqpacket: C.SOCK_SEQPACKET,
  raw: C.SOCK_RAW
}

const keyOf = <Key extends string>(table: Readonly<Record<Key, number>>, value: number): Key =>
  (Object.keys(table) as Array<Key>).find((key) => table[key] === value)!

/** The most that `maxBytes` allocates. No message is longer, and a stream keeps the rest. */
const RECEIVE_BYTES = 2 ** 26

/** What holds the descriptor, for a socket that is a view of a listener or a datagram socket. */
export interface Owner {
  readonly close: IO<void>
}

export class NativeSocket implements Socket {
  readonly family: Family
  readonly type: Type
  readonly descriptor: FileDescriptor.FileDescriptor
  readonly handle: Descriptor
  readonly domain: number
  /** Whether someone else goes on using it after it is closed here. */
  isBorrowed = false
  private readonly receiver = new Receiver()
  private readonly owner: Owner | undefined
  private link: Link<NativeWire> | undefined
  private peer: NetAddress.SocketAddress | undefined
  private removeFile: (() => void) | undefined
  /** Whether its bytes are this process's to see to, and not those of one that it was only passed on to. */
  private isUsed: boolean
  /** Where the kernel may still be connecting to. */
  private connecting: string | undefined
  private isClosed = false
  private isReadingShut = false

  constructor(handle: Descriptor, { domain, type }: Kind, origin?: Link<NativeWire> | Owner) {
    this.handle = handle
    this.domain = domain
    this.family = keyOf(domains, domain)
    this.type = keyOf(types, type)
    this.isUsed = origin instanceof Link
    if (origin instanceof Link) this.link = origin
    else this.owner = origin
    this.peer = this.link?.remoteAddress ?? remoteAddressOf(handle.fd)
    this.descriptor = Object.defineProperty(FileDescriptor.borrow(-1), "fd", { get: () => this.fd })
    handle.whenClosed(() => {
      this.receiver.close()
      this.removeFile?.()
    })
  }

  /** A connection may keep its descriptor for a while after it is closed. */
  get fd(): number {
    return this.isClosed || (this.link?.isInputOpen === false && !this.link.isOutputOpen) ? -1 : this.handle.fd
  }

  get name(): string {
    const address = [this.peer, localAddressOf(this.handle.fd)].find(
      (each) => each !== undefined && format(each) !== ""
    )
    return address === undefined ? `${this.family === "Unix" ? "a" : "an"} ${this.family} socket` : format(address)
  }

  private error(reason: IOError.ReasonTag, operation: string, description: string): IOError.IOError {
    return IOError.make(reason, { operation, target: this.name, description })
  }

  /** Of the last call. */
  private failure(operation: string): IOError.IOError {
    const errno = calls.errno()
    return calls.error(operation, this.name, errno)
  }

  private closed(operation: string): IOError.IOError | undefined {
    return this.fd < 0 ? this.error("Closed", operation, "it is closed") : undefined
  }

  /** For a call that has found nothing. */
  private shutDown(operation: string): IOError.IOError | undefined {
    return isShutDown(this.fd) ? this.error("Closed", operation, "that direction is shut down") : undefined
  }

  private ifOpen<A>(operation: string, use: () => IO<A>): IO<A> {
    return Effect.suspend(() => this.closed(operation) ?? use())
  }

  private subject(operation: string, target: string = this.name): Subject {
    return { fd: this.fd, domain: this.domain, operation, target }
  }

  /** For a connected stream. */
  linkFor(operation: string, isUse = true): Link<NativeWire> | IOError.IOError {
    this.isUsed ||= isUse
    const closed = this.closed(operation)
    if (closed !== undefined || this.link !== undefined) return closed ?? this.link!
    if (this.type !== "stream") return this.error("InvalidArgument", operation, `it is a ${this.type} socket`)
    this.peer ??= remoteAddressOf(this.fd)
    if (this.peer === undefined) return this.error("NotConnected", operation, "it is not connected")
    const wire = new (this.isBorrowed ? BorrowedWire : NativeWire)(this.handle, this.family === "Unix")
    return (this.link = new Link(wire, localAddressOf(this.fd), this.peer))
  }

  /** In the socket's own family. */
  private place(address: NetAddress.SocketAddress, operation: string): NetAddress.SocketAddress | IOError.IOError {
    if (domainOf(address) === this.domain) return address
    return this.family === "IPv6" && NetAddress.isInetAddressV4(address)
      ? NetAddress.inetAddressUnsafe(NetAddress.toIpv4Mapped(address.address), address.port)
      : invalid(operation, format(address), `the socket is of the family ${this.family}`)
  }

  private withAddress(
    input: NetAddress.SocketAddress.Input,
    operation: string,
    use: (address: NetAddress.SocketAddress, given: NetAddress.SocketAddress) => IO<void>
  ): IO<void> {
    return Effect.flatMap(parseSocketAddress(input, operation), (given) => {
      const address = this.closed(operation) ?? this.place(given, operation)
      return IOError.isIOError(address) ? address : use(address, given)
    })
  }

  readonly localAddress: IO<NetAddress.SocketAddress> = this.ifOpen("get the address of", () =>
    Effect.succeed(localAddressOf(this.fd))
  )

  readonly remoteAddress: IO<NetAddress.SocketAddress> = this.ifOpen("get the peer of", () => {
    const peer = this.peer ?? remoteAddressOf(this.fd)
    return peer === undefined ? this.error("NotConnected", "get the peer of", "it has none") : Effect.succeed(peer)
  })

  readonly bind: Socket["bind"] = (input) =>
    this.withAddress(input, "bind", (address) => {
      const isUnix = NetAddress.isUnixPathAddress(address)
      const bind = this.ifOpen("bind", () => {
        const failure = bindTo(this.subject("bind", format(address)), address)
        if (failure === undefined && isUnix) this.removeFile = remover(address)
        return failure ?? Effect.void
      })
      return isUnix ? Effect.andThen(removeIfStale(address), bind) : bind
    })

  readonly listen: Socket["listen"] = ({ backlog = BACKLOG } = {}) =>
    this.ifOpen("listen on", () =>
      Effect.asVoid(
        Effect.andThen(
          checkBacklog(this.name, backlog),
          attempt("listen on", this.name, () => libc.listen(this.fd, backlog))
        )
      )
    )

  readonly accept: Socket["accept"] = Effect.uninterruptibleMask((restore) => {
    const operation = "accept a connection on"
    const fd = this.fd < 0 ? -1 : acceptFrom(this.fd)
    if (fd < 0) {
      const failure = this.closed(operation) ?? (libc.wouldBlock() ? this.shutDown(operation) : this.failure(operation))
      return failure ?? restore(Effect.andThen(nextSign(this.handle, "readable"), this.accept))
    }
    const peer = lastName()
    const accepted = new NativeSocket(new Descriptor(fd), { domain: this.domain, type: types[this.type] })
    accepted.peer = peer
    return accepted.inScope()
  })

  readonly connect: Socket["connect"] = (input) =>
    this.withAddress(input, "connect to", (address, given) => {
      const target = format(given)
      if ((this.connecting ?? target) !== target) {
        return IOError.make("Busy", {
          operation: "connect to",
          target,
          description: `it is connecting to ${this.connecting}`
        })
      }
      this.connecting = target
      const connecting = connectTo(this.handle, address, target, () => void (this.peer = given))
      return Effect.onExit(connecting, (exit) =>
        Effect.sync(() => {
          if (!Exit.hasInterrupts(exit)) this.connecting = undefined
        })
      )
    })

  readonly send: Socket["send"] = (payload, { address, control = [] } = {}) =>
    this.ifOpen("send to", () => {
      const message = prepareOne({ payload, address }, this.name)
      if (IOError.isIOError(message)) return message
      if (this.family !== "Unix" && control.some(isRights)) {
        return this.error("InvalidArgument", "send to", "only a Unix socket carries descriptors")
      }
      const data = message.parts.length === 1 ? message.parts[0]! : gather(message)
      if (this.type !== "stream") return this.sendMessage(data, message.address, control)
      const link = this.linkFor("send to")
      if (!(link instanceof Link)) return link
      if (address !== undefined)
        return this.error("InvalidArgument", "send to", "a stream has only its peer to send to")
      const write = control.length === 0 ? link.output.write(data) : writeWithControl(link, data, control, "send to")
      return Effect.as(write, data.length)
    })

  private sendMessage(
    data: Uint8Array,
    to: NetAddress.SocketAddress | undefined,
    control: ReadonlyArray<ControlMessage>
  ): IO<number> {
    const operation = "send to"
    const address = to && this.place(to, operation)
    if (IOError.isIOError(address)) return address
    const name = address && encodeAddress(address)
    const sending: IO<number> = this.handle.when(WRITABLE, () => {
      const messages =
        this.closed(operation) ?? (control.length === 0 ? [] : checkControl(control, operation, this.name))
      if (IOError.isIOError(messages)) return messages
      const count = sendMessage(this.fd, data, encodeControl(messages), name)
      if (count >= 0) return Effect.succeed(count)
      const errno = calls.errno()
      if (errno !== constants.errno.EAGAIN)
        return calls.error(operation, to === undefined ? this.name : format(to), errno)
      // A Unix socket is said to be writable even while the one that it sends to, and is not connected to, is full.
      return this.family === "Unix" && name !== undefined ? Effect.andThen(realDelay(1), sending) : undefined
    })
    return sending
  }

  private tryReceive({ maxBytes, peek = false }: ReceiveOptions): IO<Received> | undefined {
    const operation = "receive from"
    const link = this.type === "stream" ? this.linkFor(operation, !peek) : this.closed(operation)
    if (IOError.isIOError(link)) return link
    if (this.isReadingShut || link?.isInputOpen === false) {
      return this.error("Closed", operation, "that direction is shut down")
    }
    if (link !== undefined && link.input.buffered > 0) {
      const length = Math.min(link.input.buffered, maxBytes ?? Infinity)
      const payload = peek ? new Uint8Array(link.input.queue.peek(length)) : link.input.queue.take(length)
      return Effect.succeed({ payload, address: undefined, control: [], truncated: false, controlTruncated: false })
    }
    const received = this.receiver.receive(this.fd, maxBytes && Math.min(maxBytes, RECEIVE_BYTES), peek)
    if (received === undefined && libc.wouldBlock()) return link === undefined ? this.shutDown(operation) : undefined
    if (link === undefined) {
      if (received === undefined) return this.failure(operation)
      const isEmpty = received.payload.length === 0 && received.control.length === 0
      if (!(isEmpty && this.type === "seqpacket" && hasEnded(this.fd))) return Effect.succeed(received)
    } else {
      if (received === undefined) link.wire.noteFailure()
      else if (received.payload.length > 0) {
        link.wire.activity?.moved()
        return Effect.succeed({ ...received, address: undefined })
      }
      if (!link.wire.endsCleanly) return ((link.input.hasReported = true), link.wire.failure(operation))
    }
    return this.error("Eof", operation, "the peer has ended")
  }

  private waitFor(condition: Condition, timeout: Wait["timeout"], operation: string): Wait {
    return { descriptor: this.handle, condition, timeout, operation, socket: this }
  }

  readonly receive: Socket["receive"] = (options = {}) => {
    const receiving = until(this.waitFor("readable", options.timeout, "receive from"), () => this.tryReceive(options))
    const { maxBytes } = options
    if (maxBytes === undefined) return receiving
    return Effect.andThen(IOError.checkOptions("receive from", this.name, { counts: { maxBytes } }), receiving)
  }

  private isReady(condition: Condition): boolean {
    if (this.fd < 0) return true
    if (condition === "writable") return libc.pollNow(this.fd, WRITABLE) !== 0
    const hasBytes = this.link !== undefined && (this.link.input.buffered > 0 || !this.link.isInputOpen)
    return hasBytes || this.isReadingShut || libc.pollNow(this.fd, READABLE) !== 0
  }

  readonly check: Socket["check"] = (condition) => Effect.sync(() => this.isReady(condition))

  readonly wait: Socket["wait"] = (condition, { timeout } = {}) =>
    until(
      this.waitFor(condition, timeout, "wait for"),
      () => this.closed("wait for") ?? (this.isReady(condition) ? Effect.void : undefined)
    )

  readonly getOption: Socket["getOption"] = (option) =>
    this.ifOpen("get an option of", () => {
      const result = getOption(this.subject("get an option of"), option)
      return IOError.isIOError(result) ? result : Effect.succeed(result.value)
    })

  readonly setOption: Socket["setOption"] = (option, value) =>
    this.ifOpen("set an option of", () => setOption(this.subject("set an option of"), option, value) ?? Effect.void)

  readonly shutdown: Socket["shutdown"] = (direction) =>
    this.ifOpen("shut down", () => {
      if (direction !== "read" && direction !== "write") {
        return this.error(
          "InvalidArgument",
          "shut down",
          `the direction must be "read" or "write", not ${inspect(direction)}`
        )
      }
      const shut = this.ifOpen("shut down", () => {
        if (calls.shutdown(this.fd, direction === "read" ? C.SHUT_RD : C.SHUT_WR) < 0) return this.failure("shut down")
        this.isReadingShut ||= direction === "read"
        return Effect.succeed(this.handle.wake(READABLE))
      })
      const link = this.type === "stream" ? this.linkFor("shut down") : undefined
      if (!(link instanceof Link)) return shut
      // The kernel would take a shut input for the peer's end, and reset a peer that goes on sending.
      if (direction === "read") return link.input.close
      return this.isBorrowed ? Effect.andThen(link.output.flush, shut) : link.output.close
    })

  /** Returns the link, if there is one to see to the rest. A cut transfer is reset even if nothing was sent. */
  private beginClosing(isCut: boolean): Link | undefined {
    if (isCut && this.family !== "Unix") this.linkFor("close")
    const link = this.isUsed ? this.link : undefined
    this.isClosed = true
    this.removeFile?.()
    this.removeFile = undefined
    this.receiver.close()
    if (link === undefined) this.handle.close()
    return link
  }

  readonly close: IO<void> = Effect.suspend(
    () => this.owner?.close ?? this.beginClosing(false)?.closeBoth() ?? Effect.void
  )

  finalize(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> {
    return this.beginClosing(Exit.isFailure(exit))?.finalize(exit) ?? Effect.void
  }

  /** Must not be interrupted. */
  inScope(): Effect.Effect<Socket, never, Scope.Scope> {
    return Effect.flatMap(Effect.scope, (scope) =>
      Effect.as(
        Scope.addFinalizerExit(scope, (exit) => this.finalize(exit)),
        this
      )
    )
  }
}
