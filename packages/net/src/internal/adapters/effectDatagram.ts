/** One of our UDP sockets behind the reader and writer of Effect's `DatagramSocket`. */
import { isIOError, type ReasonTag } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import * as Theirs from "effect/socket/DatagramSocket"
import { type NetworkInterfaceInfo, networkInterfaces } from "node:os"
import type { DatagramSocket } from "../../DatagramSocket.ts"
import type { Message } from "../datagram/types.ts"

type Ours = DatagramSocket<NetAddress.InetAddress>

const BATCH = 64

const kinds: Partial<Record<ReasonTag, Theirs.IoErrorKind>> = {
  ConnectionRefused: "ConnectionRefused",
  HostUnreachable: "Unreachable",
  MessageTooLarge: "MessageTooLarge",
  NetworkUnreachable: "Unreachable",
  PermissionDenied: "PermissionDenied"
}

const failing =
  (step: "open" | "read" | "write") =>
  (cause: unknown): Theirs.DatagramSocketError => {
    const tag = isIOError(cause) ? cause.reason._tag : "Failed"
    const wrap = (reason: Theirs.DatagramSocketErrorReason) => new Theirs.DatagramSocketError({ reason })
    if (tag === "Closed") return wrap(new Theirs.DatagramSocketClosedError())
    if (step === "open") {
      const kind =
        tag === "AddressInUse" || tag === "AddressNotAvailable" || tag === "PermissionDenied" ? tag : "Unknown"
      return wrap(new Theirs.DatagramSocketOpenError({ kind, cause }))
    }
    const details = { kind: kinds[tag] ?? "Unknown", cause }
    return wrap(
      step === "read" ? new Theirs.DatagramSocketReadError(details) : new Theirs.DatagramSocketWriteError(details)
    )
  }

const readerOf = (socket: Ours): Theirs.Reader => ({
  address: socket.localAddress,
  // A UDP socket never ends, so there is at least one, and each has a sender.
  pull: Effect.mapError(
    socket.receiveMessages(BATCH, { atLeast: 1 }),
    failing("read")
  ) as unknown as Theirs.Reader["pull"],
  dropped: () => Effect.runSync(socket.statistics).dropped,
  joinMulticast: ({ group, interface: given, source }) =>
    Effect.mapError(socket.joinGroup(group, { source, interface: interfaceName(given) }), failing("open"))
})

/** Effect names an interface by its IPv4 address or its index. One that is not found is left for `joinGroup` to refuse. */
const interfaceName = (given: NetAddress.IpAddress | number | undefined): string | undefined => {
  if (given === undefined || given === 0) return undefined
  const text = typeof given === "number" ? String(given) : NetAddress.formatIp(given)
  const matches = (each: NetworkInterfaceInfo): boolean => each.address === text || each.scopeid === given
  return Object.entries(networkInterfaces()).find(([, addresses]) => addresses?.some(matches))?.[0] ?? text
}

const toMessage = ({ payload, address }: Theirs.OutgoingDatagram): Message => ({
  payload,
  address: address === undefined || NetAddress.isInetAddress(address) ? address : address.address
})

const sendAll = (socket: Ours, messages: ReadonlyArray<Message>): Effect.Effect<void, Theirs.DatagramSocketError> =>
  Effect.flatMap(Effect.mapError(socket.sendMessages(messages), failing("write")), (count) =>
    count === messages.length ? Effect.void : sendAll(socket, messages.slice(count))
  )

/** As with Effect's own, the reader owns the socket, one at a time, and a write waits while there is none. */
export const rebinding = <E, R>(
  open: Effect.Effect<Ours, E, R>
): Effect.Effect<Theirs.DatagramSocket, never, Exclude<R, Scope.Scope>> =>
  Effect.map(Effect.context<Exclude<R, Scope.Scope>>(), (context) => {
    let current: Ours | undefined
    const isOpen = Latch.makeUnsafe(false)
    const turn = Semaphore.makeUnsafe(1)
    const reader = Effect.gen(function* () {
      yield* Effect.acquireRelease(turn.take(1), () => turn.release(1), { interruptible: true })
      const socket = yield* open.pipe(
        Scope.provide(yield* Effect.scope),
        Effect.provideContext(context),
        Effect.mapError(failing("open"))
      )
      yield* Effect.acquireRelease(
        Effect.sync(() => ((current = socket), isOpen.openUnsafe())),
        () => Effect.sync(() => ((current = undefined), isOpen.closeUnsafe()))
      )
      return readerOf(socket)
    }).pipe(Task.releaseOnError)
    const writeAll = (
      datagrams: ReadonlyArray<Theirs.OutgoingDatagram>
    ): Effect.Effect<void, Theirs.DatagramSocketError> =>
      Effect.suspend(() =>
        current === undefined ? isOpen.whenOpen(writeAll(datagrams)) : sendAll(current, datagrams.map(toMessage))
      )
    return Theirs.make({ reader, writer: Effect.succeed({ write: (datagram) => writeAll([datagram]), writeAll }) })
  })
