/** A Unix stream socket that does its own reads and writes, since `net.Socket` discards the descriptors it receives. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import * as InputStream from "@effect-gio/core/InputStream"
import * as IOError from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as OutputStream from "@effect-gio/core/OutputStream"
import { Priority } from "@effect-gio/core/Priority"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as NetAddress from "effect/net/NetAddress"
import type * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type { Addresses } from "../../SocketConnection.ts"
import type { UnixConnection } from "./unixTypes.ts"
import { nameOf } from "../address.ts"
import { descriptors } from "../socket.ts"
import { type Libc, MSG_NOSIGNAL, SHUT_RD, SHUT_WR } from "./libc.ts"
import { Readiness } from "./readiness.ts"
import { DESCRIPTORS_PER_SEND, receiveRights, sendRights } from "./rights.ts"

const UNTAKEN_LIMIT = 1024

type Read = Effect.Effect<Option.Option<Uint8Array>, IOError.IOError>

class UnixStream {
  /** -1 once released. */
  fd: number
  private readonly libc: Libc
  private readonly name: string
  private readonly readiness: Readiness
  private readonly untaken: Array<number> = []
  /** Copies of the descriptors that wait to be sent, by the memory of the bytes they go with. */
  private readonly attached = new Map<ArrayBufferLike, ReadonlyArray<number>>()
  private openDirections = 2

  constructor(libc: Libc, fd: number, name: string) {
    this.libc = libc
    this.fd = fd
    this.name = name
    this.readiness = new Readiness(libc, fd)
  }

  private error(reason: IOError.ReasonTag, operation: string, description: string): IOError.IOError {
    return IOError.make(reason, { operation, target: this.name, description })
  }

  private readonly keep = (fd: number): void => void this.untaken.push(fd)

  private readNow(): Read | undefined {
    const received = receiveRights(this.libc, this.fd, this.keep)
    if (received === undefined) return this.libc.wouldBlock() ? undefined : this.libc.error("read from", this.name)
    if (received.lostDescriptors) {
      return this.error("TooManyOpenFiles", "read from", "this process has no room for the descriptors that came")
    }
    if (this.untaken.length > UNTAKEN_LIMIT) {
      for (const fd of this.untaken.splice(UNTAKEN_LIMIT)) this.libc.close(fd)
      return this.error("LimitExceeded", "read from", `more than ${UNTAKEN_LIMIT} descriptors wait to be taken`)
    }
    return received.data.length === 0 ? Effect.succeedNone : Effect.succeedSome(received.data)
  }

  private readonly stopReading = Effect.sync(() => this.readiness.whenReadable(undefined))

  /** It asks the event loop first, which saves a call that would fail and keeps a busy peer from holding the thread. */
  readonly read: Read = Effect.callback((resume) => {
    const onReadable = (): void => {
      const result = this.readNow()
      if (result === undefined) this.readiness.whenReadable(onReadable)
      else resume(result)
    }
    this.readiness.whenReadable(onReadable)
    return this.stopReading
  })

  readonly write = (bytes: Uint8Array): Effect.Effect<number, IOError.IOError> => {
    const { libc, fd } = this
    const rights = this.attached.size === 0 ? undefined : this.attached.get(bytes.buffer)
    const count =
      rights === undefined ? libc.send(fd, bytes, bytes.length, MSG_NOSIGNAL) : sendRights(libc, fd, bytes, rights)
    if (count < 0) {
      if (!libc.wouldBlock()) return libc.error("write to", this.name)
      return Effect.flatMap(this.readiness.writable, () => this.write(bytes))
    }
    if (rights !== undefined) this.detach(bytes.buffer)
    return Effect.succeed(count)
  }

  readonly sendNow = (bytes: Uint8Array): number =>
    Math.max(0, this.libc.send(this.fd, bytes, bytes.length, MSG_NOSIGNAL))

  private detach(memory: ArrayBufferLike): void {
    for (const fd of this.attached.get(memory) ?? []) this.libc.close(fd)
    this.attached.delete(memory)
  }

  send(
    output: OutputStream.OutputStream,
    data: Uint8Array,
    rights: ReadonlyArray<FileDescriptor.FileDescriptor>
  ): Effect.Effect<void, IOError.IOError> {
    if (rights.length === 0) return output.write(data)
    const operation = "send descriptors to"
    return Effect.uninterruptibleMask((restore) => {
      if (data.length === 0) return this.error("InvalidArgument", operation, "they need at least one byte to go with")
      if (rights.length > DESCRIPTORS_PER_SEND) {
        return this.error("LimitExceeded", operation, `at most ${DESCRIPTORS_PER_SEND} can be sent at once`)
      }
      if (rights.some(({ fd }) => fd < 0)) return this.error("InvalidArgument", operation, "one of them is closed")
      // The copy of the bytes has memory of its own, by which `write` knows it however the queue splits it.
      const marked = new Uint8Array(data)
      const copies: Array<number> = []
      const detach = Effect.sync(() => this.detach(marked.buffer))
      this.attached.set(marked.buffer, copies)
      for (const { fd } of rights) {
        const copy = this.libc.duplicate(fd)
        if (copy < 0) return Effect.ensuring(this.libc.error(operation, this.name), detach)
        copies.push(copy)
      }
      return Effect.flatMap(Priority, (priority) => {
        const queue = (effect: Effect.Effect<void, IOError.IOError>): Fiber.Fiber<void, IOError.IOError> =>
          Effect.runFork(Effect.provideService(effect, Priority, priority))
        // The queue joins writes that are neighbours, so this one goes in between two flushes, all in one step.
        queue(output.flush)
        const writing = queue(Effect.tapError(output.writev([marked]), () => detach))
        // By the second, even an interrupted write has been either finished or withdrawn.
        queue(Effect.andThen(output.flush, detach))
        return Effect.onInterrupt(restore(Fiber.join(writing)), () => Fiber.interrupt(writing))
      })
    })
  }

  readonly take = (count: number): ReadonlyArray<FileDescriptor.FileDescriptor> =>
    this.untaken.splice(0, count).map(FileDescriptor.adoptUnsafe)

  readonly closeInput = Effect.sync(() => {
    if (this.fd < 0) return
    // Closing with bytes unread would make the other end see a reset in place of our end.
    this.libc.shutdown(this.fd, SHUT_RD)
    while (receiveRights(this.libc, this.fd, this.libc.close)?.data.length) continue
    if (--this.openDirections === 0) this.release()
  })

  readonly closeOutput = Effect.sync(() => {
    this.libc.shutdown(this.fd, SHUT_WR)
    if (--this.openDirections === 0) this.release()
  })

  release(): void {
    if (this.fd < 0) return
    this.readiness.close()
    for (const fd of [this.fd, ...this.untaken.splice(0)]) this.libc.close(fd)
    for (const memory of this.attached.keys()) this.detach(memory)
    this.fd = -1
  }
}

/** Takes over `fd`, which Node must not be watching. */
export const openUnixStream: (
  libc: Libc,
  fd: number,
  addresses: Addresses<NetAddress.UnixPathAddress>
) => Effect.Effect<UnixConnection, never, Scope.Scope> = Effect.fnUntraced(function* (libc, fd, addresses) {
  const name = nameOf(addresses)
  const socket = new UnixStream(libc, fd, name)
  const input = yield* InputStream.make({ name, read: socket.read, close: socket.closeInput })
  const output = yield* OutputStream.make({
    name,
    write: socket.write,
    writeNow: socket.sendNow,
    close: socket.closeOutput,
    abort: Effect.andThen(
      Effect.ignore(input.close),
      Effect.sync(() => socket.release())
    )
  })
  descriptors.set(input, () => socket.fd)
  return {
    ...IOStream.make({ input, output }),
    ...addresses,
    sendWithDescriptors: (data, rights) => socket.send(output, data, rights),
    takeDescriptors: socket.take
  } satisfies UnixConnection
}, Effect.uninterruptible)
