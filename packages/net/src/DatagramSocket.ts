/**
 * UDP and Unix datagram sockets. With koffi a batch takes one system call; without, UDP runs on `node:dgram`, and Unix
 * and inherited sockets fail with `NotSupported`. A host name stands for its best address, by the `Resolver` if one is
 * provided and the system's otherwise.
 *
 * With koffi, four or more UDP datagrams in a row of one size and destination pass the network stack as one buffer
 * (`UDP_SEGMENT`), so a capture on the sending machine may show them joined. Small payloads share memory, so keeping
 * one may keep up to 16 KiB.
 */
import { Underlying } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import * as DatagramBased from "./DatagramBased.ts"
import { takeInherited } from "./internal/server/activation.ts"
import { format, invalid, resolveOne } from "./internal/address.ts"
import type { Plan, SocketDriver } from "./internal/datagram/backend.ts"
import { openNative } from "./internal/datagram/nativeSocket.ts"
import { openNode } from "./internal/portable/datagram.ts"
import { loadLibc } from "./internal/native/libc.ts"
import type { AddressOf } from "./SocketListener.ts"
import type { SocketOptions } from "./internal/datagram/options.ts"

export type { SocketOptions } from "./internal/datagram/options.ts"

export interface DatagramSocket<Address extends NetAddress.SocketAddress = NetAddress.SocketAddress>
  extends DatagramBased.DatagramBased {
  /** As bound, so with the port that the kernel chose. */
  readonly localAddress: Address
  /** The only peer of a connected socket. */
  readonly remoteAddress: Address | undefined
  /** Receives what is sent to a multicast group until the scope closes. */
  readonly joinGroup: (
    group: NetAddress.IpAddressInput,
    options?: GroupOptions
  ) => Effect.Effect<void, IOError.IOError, Scope.Scope>
}

export interface GroupOptions {
  /** A name such as `"eth0"`. By default the routes decide. */
  readonly interface?: string | undefined
  /** Hear only this sender. */
  readonly source?: NetAddress.IpAddressInput | undefined
}

export interface ConnectOptions extends SocketOptions {
  /** By default the kernel picks a port, or for a Unix socket an abstract name. */
  readonly localAddress?: NetAddress.SocketAddress.Input | undefined
}

type Opening<Address extends NetAddress.SocketAddress> = Effect.Effect<
  DatagramSocket<Address>,
  IOError.IOError,
  Scope.Scope
>

const openDriver = Effect.fnUntraced(function* (plan: Plan, inlet: DatagramBased.Inlet) {
  const { local, remote, operation, target } = plan
  for (const [name, value, least, most] of [
    ["ttl", plan.ttl, 1, 255],
    ["multicast.ttl", plan.multicast?.ttl, 0, 255],
    ["receiveBufferSize", plan.receiveBufferSize, 1, 2 ** 31 - 1],
    ["sendBufferSize", plan.sendBufferSize, 1, 2 ** 31 - 1]
  ] as const) {
    if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) continue
    return yield* invalid(operation, target, `${name} must be a whole number from ${least} to ${most}, not ${value}`)
  }
  if (typeof local === "object" && remote !== undefined && local._tag !== remote._tag) {
    return yield* invalid(operation, target, `the local address ${format(local)} is of another family`)
  }
  if (NetAddress.isInetAddress(remote) && remote.port === 0) return yield* invalid(operation, target, "its port is 0")
  if (typeof local === "number" || NetAddress.isUnixPathAddress(local) || NetAddress.isUnixPathAddress(remote)) {
    loadLibc(yield* Native.required(operation, target))
  } else {
    const native = yield* Native.optional
    if (native === undefined) return yield* openNode(plan, local, remote, inlet)
    loadLibc(native)
  }
  return yield* openNative(plan, inlet)
})

const joinGroup = Effect.fnUntraced(function* (
  driver: SocketDriver,
  input: NetAddress.IpAddressInput,
  options: GroupOptions = {}
) {
  const parse = (ip: NetAddress.IpAddressInput) =>
    Result.match(NetAddress.ipFromInput(ip), {
      onSuccess: Effect.succeed,
      onFailure: ({ message }) => invalid("join the group", typeof ip === "string" ? ip : JSON.stringify(ip), message)
    })
  const group = yield* parse(input)
  const text = NetAddress.formatIp(group)
  if (!NetAddress.isMulticast(group)) return yield* invalid("join the group", text, "it is not a multicast address")
  const source = options.source === undefined ? undefined : yield* parse(options.source)
  const membership = { group, source, interface: options.interface }
  // Closing the socket first has left the group already.
  yield* Effect.acquireRelease(driver.setMembership(membership, true), () =>
    Effect.ignore(driver.setMembership(membership, false))
  )
})

const open = <Address extends NetAddress.SocketAddress>(plan: Plan): Opening<Address> =>
  Effect.suspend(() => {
    let driver: SocketDriver
    const opening = DatagramBased.make((inlet) => Effect.map(openDriver(plan, inlet), (opened) => (driver = opened)))
    return Effect.map(opening, (socket) =>
      Object.assign(socket, {
        // Both are of the family that the caller gave.
        localAddress: driver.localAddress as Address,
        remoteAddress: plan.remote as Address | undefined,
        [Underlying]: driver.descriptor,
        joinGroup: (group: NetAddress.IpAddressInput, options?: GroupOptions) => joinGroup(driver, group, options)
      })
    )
  })

/** A socket on `"0.0.0.0:5353"`, `"[::]:0"` or `{ path }`, which hears anyone and sends wherever each message says. */
export const bind = <const Input extends NetAddress.SocketAddress.Input>(
  address: Input,
  options: SocketOptions = {}
): Opening<AddressOf<Input>> =>
  Effect.flatMap(resolveOne(address, "bind", "AddressNotAvailable"), (local) =>
    open<AddressOf<Input>>({ ...options, local, remote: undefined, operation: "bind", target: format(local) })
  )

/**
 * A socket that talks to one peer. Nothing is sent, so it succeeds whether or not the peer is there; a datagram that is
 * refused fails one later send or receive with `ConnectionRefused`.
 */
export const connect = <const Input extends NetAddress.SocketAddress.Input>(
  address: Input,
  { localAddress, ...options }: ConnectOptions = {}
): Opening<AddressOf<Input>> =>
  Effect.gen(function* () {
    const remote = yield* resolveOne(address, "connect to", "NotFound")
    const local =
      localAddress === undefined ? undefined : yield* resolveOne(localAddress, "bind", "AddressNotAvailable")
    return yield* open<AddressOf<Input>>({ ...options, local, remote, operation: "connect to", target: format(remote) })
  })

/** Takes over the next datagram socket, of those with that `FileDescriptorName=` if one is given, that systemd passed. */
export const inherit = ({
  name,
  ...options
}: SocketOptions & { readonly name?: string | undefined } = {}): Opening<NetAddress.SocketAddress> =>
  Effect.uninterruptible(
    Effect.flatMap(takeInherited("datagram", name), ([local]) =>
      open({ ...options, local, remote: undefined, operation: "take over", target: `descriptor ${local}` })
    )
  )
