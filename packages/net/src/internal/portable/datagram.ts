/** A UDP socket on `node:dgram`, for where there is no koffi. Node reads it eagerly, one datagram at a time. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as NetAddress from "effect/net/NetAddress"
import { createSocket, type Socket } from "node:dgram"
import { networkInterfaces } from "node:os"
import type { Inlet, Outgoing } from "../datagram/types.ts"
import { format, fromNode, hostOf } from "../address.ts"
import { destinationOf, type Membership, misdirected, type Plan, type SocketDriver } from "../datagram/backend.ts"
import { gather } from "../datagram/messages.ts"
import { canReusePort, refuseNativeOptions } from "./connection.ts"

/** Node takes an IPv4 interface by its address, and an IPv6 one as a zone. */
const interfaceFor = (
  name: string | undefined,
  isIpv4: boolean,
  operation: string,
  target: string
): string | undefined => {
  if (name === undefined) return undefined
  const found = networkInterfaces()[name]?.find(({ family }) => !isIpv4 || family === "IPv4")
  if (found === undefined) {
    throw IOError.make("NotFound", {
      operation,
      target,
      description: `there is no interface "${name}" with an address`
    })
  }
  return isIpv4 ? found.address : `::%${name}`
}

const setMembership = (
  socket: Socket,
  membership: Membership,
  isMember: boolean
): Effect.Effect<void, IOError.IOError> => {
  const [operation, group] = [isMember ? "join the group" : "leave the group", NetAddress.formatIp(membership.group)]
  const verb = isMember ? "add" : "drop"
  return Effect.try({
    try() {
      const on = interfaceFor(membership.interface, NetAddress.isIpv4Address(membership.group), operation, group)
      if (membership.source === undefined) socket[`${verb}Membership`](group, on)
      else socket[`${verb}SourceSpecificMembership`](NetAddress.formatIp(membership.source), group, on)
    },
    catch: (cause) => IOError.fromCause(cause, operation, group)
  })
}

const configure = (socket: Socket, isIpv4: boolean, { multicast = {}, ...plan }: Plan): void => {
  if (plan.receiveBufferSize !== undefined) socket.setRecvBufferSize(plan.receiveBufferSize)
  if (plan.sendBufferSize !== undefined) socket.setSendBufferSize(plan.sendBufferSize)
  if (plan.broadcast !== undefined) socket.setBroadcast(plan.broadcast)
  if (plan.ttl !== undefined) socket.setTTL(plan.ttl)
  if (multicast.ttl !== undefined) socket.setMulticastTTL(multicast.ttl)
  if (multicast.loopback !== undefined) socket.setMulticastLoopback(multicast.loopback)
  const on = interfaceFor(multicast.interface, isIpv4, plan.operation, plan.target)
  if (on !== undefined) socket.setMulticastInterface(on)
}

const closeSocket = (socket: Socket): Effect.Effect<void> =>
  Effect.callback((resume) => void socket.close(() => resume(Effect.void)))

const drive = (socket: Socket, remote: NetAddress.InetAddress | undefined, inlet: Inlet): SocketDriver => {
  const bound = socket.address()
  const localAddress = fromNode(bound.address, bound.port)
  // A socket on a mapped IPv4 address is still an IPv6 one.
  const family = bound.family === "IPv4" ? localAddress : NetAddress.inetAddressUnsafe(NetAddress.ipv6Unspecified, 0)
  const name = format(remote ?? localAddress)
  const hasRoom = Latch.makeUnsafe(true)
  socket.on("error", (cause) => inlet.report(IOError.fromCause(cause, "receive from", name)))

  /** Node calls back at once for a datagram that the kernel takes. One that it has to hold counts as sent. */
  const sendOne = (message: Outgoing): Effect.Effect<number, IOError.IOError> =>
    Effect.callback((resume) => {
      const to = destinationOf(message.address, family, remote)
      if (typeof to === "string") return resume(misdirected(message.address, name, to))
      if (socket.getSendQueueCount() > 0) {
        hasRoom.closeUnsafe()
        return resume(Effect.succeed(0))
      }
      const done = (cause: unknown): void => {
        hasRoom.openUnsafe()
        resume(cause ? IOError.fromCause(cause, "send to", to === undefined ? name : format(to)) : Effect.succeed(1))
      }
      try {
        if (NetAddress.isInetAddress(to)) socket.send(gather(message), to.port, hostOf(to), done)
        else socket.send(gather(message), done)
        if (socket.getSendQueueCount() > 0) setImmediate(() => resume(Effect.succeed(1)))
      } catch (cause) {
        done(cause)
      }
    })

  return {
    name,
    localAddress,
    send: (messages) => sendOne(messages[0]!),
    room: { check: Effect.sync(() => socket.getSendQueueCount() === 0), wait: hasRoom.await },
    close: () => closeSocket(socket),
    setMembership: (membership, isMember) => setMembership(socket, membership, isMember)
  }
}

/** Must not be interrupted. */
export const openNode = (
  plan: Plan,
  local: NetAddress.InetAddress | undefined,
  remote: NetAddress.InetAddress | undefined,
  inlet: Inlet
): Effect.Effect<SocketDriver, IOError.IOError> =>
  Effect.suspend(() => {
    const isIpv4 = NetAddress.isInetAddressV4(local ?? remote)
    const { device, reusePort } = plan
    const lacking = { device, reusePort: reusePort && !canReusePort() ? true : undefined }
    const refusal = refuseNativeOptions(plan.operation, plan.target, lacking)
    if (refusal !== undefined) return refusal
    const socket = createSocket({
      reusePort: reusePort === true,
      type: isIpv4 ? "udp4" : "udp6",
      reuseAddr: plan.reuseAddress === true,
      ipv6Only: !isIpv4 && plan.ipv6Only === true,
      // Every address is a literal, and the default would spend a tick on saying so.
      lookup: (host, _options, callback) => callback(null, host, isIpv4 ? 4 : 6)
    })
    socket.on("message", (bytes, { address, port }) => {
      const payload = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
      inlet.push([{ payload, address: remote ?? fromNode(address, port), truncated: false }])
    })
    const step = (start: (done: (cause?: unknown) => void) => void): Effect.Effect<void, IOError.IOError> =>
      Effect.callback((resume) => {
        const done = (cause?: unknown): void =>
          resume(cause ? IOError.fromCause(cause, plan.operation, plan.target) : Effect.void)
        socket.removeAllListeners("error").on("error", done)
        try {
          start(done)
        } catch (cause) {
          done(cause)
        }
      })
    const address = local === undefined ? (isIpv4 ? "0.0.0.0" : "::") : hostOf(local)
    return step((done) => socket.bind({ address, port: local?.port ?? 0, exclusive: true }, done)).pipe(
      Effect.andThen(step((done) => done(configure(socket, isIpv4, plan)))),
      Effect.andThen(step((done) => (remote ? socket.connect(remote.port, hostOf(remote), done) : done()))),
      Effect.map(() => drive(socket, remote, inlet)),
      Effect.onError(() => closeSocket(socket))
    )
  })
