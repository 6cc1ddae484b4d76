/** The `Socket` under a connection, a listener or a datagram socket, which is made when it is first asked for. */
import { Descriptor, Underlying } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import { Link } from "../connection/link.ts"
import { linkOf } from "../connection/open.ts"
import { Listener } from "../server/listener.ts"
import { AF_UNIX, SOCK_STREAM } from "./libc.ts"
import { examine } from "./operations.ts"
import { NativeSocket, type Owner } from "./socket.ts"
import { NativeWire } from "./wire.ts"

export const sockets: WeakMap<Descriptor, NativeSocket> = new WeakMap()

const viewOf = (descriptor: Descriptor, origin: Link<NativeWire> | Owner): NativeSocket => {
  let socket = sockets.get(descriptor)
  if (socket === undefined) {
    const kind = examine(descriptor.fd, "examine", "a socket")
    // One that is closed already only fails, whatever it was.
    socket = new NativeSocket(
      descriptor,
      IOError.isIOError(kind) ? { domain: AF_UNIX, type: SOCK_STREAM } : kind,
      origin
    )
    sockets.set(descriptor, socket)
  }
  return socket
}

const isNative = (link: unknown): link is Link<NativeWire> => link instanceof Link && link.wire instanceof NativeWire

export const socketUnder = (
  holder: { readonly close: Effect.Effect<void, IOError.IOError> },
  index: number
): NativeSocket | undefined => {
  const under = linkOf(holder) ?? (Underlying in holder ? holder[Underlying] : undefined)
  if (under instanceof Listener) {
    const descriptor = under.acceptors[index]?.descriptor
    return descriptor && viewOf(descriptor, { close: Effect.sync(() => void under.close()) })
  }
  if (index !== 0) return undefined
  if (isNative(under)) return viewOf(under.wire.descriptor, under)
  return under instanceof Descriptor ? viewOf(under, holder) : undefined
}
