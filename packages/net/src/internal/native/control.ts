/** The kinds of control message, and what it takes to send some. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import { calls, disown, own, type Transfer } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import * as Option from "effect/Option"
import { constants } from "node:os"
import type { Link } from "../connection/link.ts"
import { DESCRIPTORS_PER_SEND, encodeControl, isRights, numbersIn, SCM_RIGHTS } from "./controlBytes.ts"
import { IPPROTO_IP, IPPROTO_IPV6, SOL_SOCKET } from "./libc.ts"
import { CONTROL_BYTES, sendMessage } from "./messages.ts"
import { misfit, ucred, viewOf, within, words } from "./options.ts"
import type { Codec, ControlKind, ControlMessage, PacketInfo } from "./socketTypes.ts"
import type { Credentials } from "./unixTypes.ts"
import type { NativeWire } from "./wire.ts"

/** How many descriptors that have come may be open in a socket's care. */
export const RECEIVED_LIMIT = 1024

/** How the kernel refuses control on a socket that is sound. 109 is `ETOOMANYREFS`, for which Node has no constant. */
const refusals: ReadonlySet<number> = new Set([
  constants.errno.EINVAL,
  constants.errno.EPERM,
  constants.errno.ESRCH,
  109
])

export interface ControlDefinition<A, Input> {
  readonly level: number
  readonly type: number
  readonly codec: Omit<Codec<A, Input>, "size">
}

export const defineControl = <A, Input = A>({
  level,
  type,
  codec
}: ControlDefinition<A, Input>): ControlKind<A, Input> => ({
  // Encoding is left to the send, where it can fail with a type.
  make: (value) => ({
    level,
    type,
    get data() {
      return codec.encode(value)
    }
  }),
  find: (control) =>
    Option.firstSomeOf(
      control
        .filter((message) => message.level === level && message.type === type)
        .map(Option.liftThrowable(({ data }) => codec.decode(data)))
    )
})

type Descriptors = ReadonlyArray<FileDescriptor.FileDescriptor>

const carried = new WeakMap<ControlMessage, Descriptors>()

export const descriptors: ControlKind<Descriptors> = {
  make(list) {
    const message = {
      level: SOL_SOCKET,
      type: SCM_RIGHTS,
      get data() {
        if (!list.every(FileDescriptor.isFileDescriptor)) throw new TypeError("must hold FileDescriptors")
        return words(...list.map(({ fd }) => fd))
      }
    }
    carried.set(message, list)
    return message
  },
  find: (control) => Option.firstSomeOf(control.map((message) => Option.fromUndefinedOr(carried.get(message))))
}

export const credentials: ControlKind<Credentials> = defineControl({ level: SOL_SOCKET, type: 2, codec: ucred })

const indexBytes = ({ address, interfaceIndex }: PacketInfo): Uint8Array => {
  if (!NetAddress.isIpAddress(address)) throw new TypeError("must have an IpAddress")
  return words(within(interfaceIndex, 0, 2 ** 31 - 1))
}

/** `struct in_pktinfo`: the interface, the address to send from, and the one in the header. */
const ipv4Info = defineControl<PacketInfo>({
  level: IPPROTO_IP,
  type: 8,
  codec: {
    encode(info) {
      const octets = NetAddress.ipv4ToOctets(info.address as NetAddress.Ipv4Address)
      return Uint8Array.of(...indexBytes(info), ...octets, ...octets)
    },
    decode: (bytes) => ({
      address: NetAddress.ipv4FromBytesUnsafe(bytes.subarray(8, 12)),
      interfaceIndex: viewOf(bytes).getUint32(0, true)
    })
  }
})

/** `struct in6_pktinfo`. An IPv6 socket takes the IPv4 kind too, for an IPv4 peer. */
const ipv6Info = defineControl<PacketInfo>({
  level: IPPROTO_IPV6,
  type: 50,
  codec: {
    encode: (info) =>
      Uint8Array.of(...NetAddress.ipv6ToOctets(info.address as NetAddress.Ipv6Address), ...indexBytes(info)),
    decode: (bytes) => ({
      interfaceIndex: viewOf(bytes).getUint32(16, true),
      address: NetAddress.toCanonical(NetAddress.ipv6FromBytesUnsafe(bytes.subarray(0, 16)))
    })
  }
})

export const packetInfo: ControlKind<PacketInfo> = {
  // This choice is why each codec can take its address to be of its own family.
  make: (info) => (NetAddress.isIpv4Address(info.address) ? ipv4Info : ipv6Info).make(info),
  find: (control) => Option.orElse(ipv6Info.find(control), () => ipv4Info.find(control))
}

/** Reads each message's data once, and refuses what cannot be sent. */
export const checkControl = (
  control: ReadonlyArray<ControlMessage>,
  operation: string,
  target: string
): ReadonlyArray<ControlMessage> | IOError.IOError => {
  const refuse = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
    IOError.make(reason, { operation, target, description })
  try {
    const messages = control.map(({ level, type, data }) => ({ level, type, data }))
    const rights = messages.filter(isRights).flatMap(numbersIn)
    if (rights.length > DESCRIPTORS_PER_SEND) {
      return refuse("LimitExceeded", `at most ${DESCRIPTORS_PER_SEND} descriptors can be sent at once`)
    }
    if (rights.some((fd) => fd < 0)) return refuse("InvalidArgument", "one of the descriptors is closed")
    if (encodeControl(messages).length <= CONTROL_BYTES) return messages
    return refuse("LimitExceeded", `control messages can take at most ${CONTROL_BYTES} bytes`)
  } catch (cause) {
    return misfit("InvalidArgument", "a control message", cause, { operation, target })
  }
}

/**
 * Writes `data` in its turn, with control on its first byte. It has copies of the descriptors, since it may be finished
 * after its caller has been interrupted.
 */
export const writeWithControl = (
  { wire, output }: Link<NativeWire>,
  data: Uint8Array,
  control: ReadonlyArray<ControlMessage>,
  operation: string
): Effect.Effect<void, IOError.IOError> =>
  Effect.callback((resume) => {
    const target = output.name
    if (data.length === 0) {
      const description = "on a stream, they need at least one byte to go with"
      return resume(IOError.make("InvalidArgument", { operation, target, description }))
    }
    const messages = checkControl(control, operation, target)
    if (IOError.isIOError(messages)) return resume(messages)
    const copies: Array<number> = []
    const release = (): void => copies.splice(0).forEach(disown)
    for (const fd of messages.filter(isRights).flatMap(numbersIn)) {
      const copy = calls.duplicate(fd)
      if (copy < 0) {
        const failure = calls.error(operation, target)
        release()
        return resume(failure)
      }
      copies.push(own(copy))
    }
    const rights = copies.length === 0 ? [] : [{ level: SOL_SOCKET, type: SCM_RIGHTS, data: words(...copies) }]
    const bytes = encodeControl([...messages.filter((message) => !isRights(message)), ...rights])
    let refused: IOError.IOError | undefined
    // Control that the kernel refuses has sent nothing, so it fails this write alone.
    const putFirst = (): number => {
      const count = sendMessage(wire.descriptor.fd, data, bytes)
      if (count >= 0 || !refusals.has(calls.errno())) return count
      refused = calls.error(operation, target)
      wire.sent -= data.length
      return data.length
    }
    const transfer: Transfer = {
      size: data.length,
      start: (done) =>
        wire.transfer(data.length, (sent) => (sent === 0 ? putFirst() : wire.put(data.subarray(sent))), done),
      release
    }
    return output.transfer(transfer, (result) => resume(refused ?? result))
  })
