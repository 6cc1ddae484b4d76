/** What the two kinds of datagram socket have in common. */
import type { Descriptor } from "@effect-gio/core/internal/siblings"
import type * as IOError from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import type { Driver } from "./types.ts"
import type { SocketOptions } from "./options.ts"
import { format, invalid } from "../address.ts"

export interface Plan extends SocketOptions {
  /** An address to bind, the descriptor of a socket that is bound already, or none for the kernel to choose. */
  readonly local: NetAddress.SocketAddress | number | undefined
  readonly remote: NetAddress.SocketAddress | undefined
  readonly operation: string
  readonly target: string
}

export interface Membership {
  readonly group: NetAddress.IpAddress
  readonly source: NetAddress.IpAddress | undefined
  readonly interface: string | undefined
}

export interface SocketDriver extends Driver {
  readonly localAddress: NetAddress.SocketAddress
  readonly descriptor?: Descriptor
  readonly setMembership: (membership: Membership, isMember: boolean) => Effect.Effect<void, IOError.IOError>
}

/** Where a message goes, in the socket's own family: nothing for its peer. A string says why it cannot be sent. */
export const destinationOf = (
  address: NetAddress.SocketAddress | undefined,
  local: NetAddress.SocketAddress,
  remote: NetAddress.SocketAddress | undefined
): NetAddress.SocketAddress | undefined | string => {
  if (remote !== undefined) {
    if (address === undefined || address === remote || format(address) === format(remote)) return undefined
    return `the socket is connected to ${format(remote)}`
  }
  if (address === undefined) return "the socket is not connected, so the message needs an address"
  if (address._tag === local._tag) return address
  if (NetAddress.isInetAddressV4(address) && NetAddress.isInetAddressV6(local)) {
    return NetAddress.inetAddressUnsafe(NetAddress.toIpv4Mapped(address.address), address.port)
  }
  return `the socket is on ${format(local)}, which is of another family`
}

export const misdirected = (
  address: NetAddress.SocketAddress | undefined,
  name: string,
  why: string
): IOError.IOError => invalid("send to", address === undefined ? name : format(address), why)
