/** Reads the header of HAProxy's PROXY protocol: sections 2.1 (text) and 2.2 (binary) of its specification. */
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type { Addresses } from "../connection/types.ts"

export interface Field {
  readonly type: number
  readonly value: Uint8Array
}

export interface Header {
  /** How many bytes it takes up. */
  readonly length: number
  readonly version: 1 | 2
  /** None for a proxy's own connection, or a kind that is not known. */
  readonly addresses: Addresses<NetAddress.InetAddress> | undefined
  readonly fields: ReadonlyArray<Field>
}

/** A number is how many bytes it needs at the least, and a string says what is wrong. */
export type Parsed = Header | number | string

const TEXT = Buffer.from("PROXY ")
const TEXT_BYTES = 107
const BINARY = Buffer.from("\r\n\r\n\0\r\nQUIT\n")
const FIXED_BYTES = 16
const CHECKSUM = 0x03
/** By family: unspecified, IPv4, IPv6 and Unix. */
const ADDRESS_BYTES = [0, 12, 36, 216]

const begins = (bytes: Buffer, signature: Buffer): boolean =>
  signature.subarray(0, bytes.length).equals(bytes.subarray(0, signature.length))

const inet = (ip: NetAddress.IpAddress, port: number): NetAddress.InetAddress =>
  NetAddress.inetAddressUnsafe(NetAddress.toCanonical(ip), port)

const parseText = (bytes: Buffer): Parsed => {
  const end = bytes.subarray(0, TEXT_BYTES).indexOf("\r\n")
  if (end < 0) return bytes.length < TEXT_BYTES ? bytes.length + 1 : `its line is over ${TEXT_BYTES} bytes`
  const line = bytes.toString("latin1", TEXT.length, end)
  const header = { length: end + 2, version: 1, fields: [] } as const
  if (line.startsWith("UNKNOWN")) return { ...header, addresses: undefined }
  const [, family, from, to, fromPort, toPort] = /^TCP([46]) (\S+) (\S+) (0|[1-9]\d*) (0|[1-9]\d*)$/.exec(line) ?? []
  const read = (text = "", port = ""): NetAddress.InetAddress | undefined => {
    const ip =
      family === "4"
        ? Result.getOrUndefined(NetAddress.ipv4FromString(text))
        : Result.getOrUndefined(NetAddress.ipv6FromString(text))
    return ip === undefined || Number(port) > 65_535 ? undefined : inet(ip, Number(port))
  }
  const [remoteAddress, localAddress] = [read(from, fromPort), read(to, toPort)]
  return remoteAddress && localAddress
    ? { ...header, addresses: { localAddress, remoteAddress } }
    : `its line ${JSON.stringify(line)} is malformed`
}

/** CRC-32C, with the four bytes at `own` taken as zeros. */
const checksumOf = (bytes: Buffer, own: number): number => {
  let sum = ~0
  for (let at = 0; at < bytes.length; at++) {
    if (at < own || at >= own + 4) sum ^= bytes[at]!
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0x82f6_3b78 : 0)
  }
  return ~sum >>> 0
}

const parseFields = (header: Buffer, start: number): ReadonlyArray<Field> | string => {
  const fields: Array<Field> = []
  for (let at = start, isChecked = false; at < header.length;) {
    const end = at + 3 > header.length ? Infinity : at + 3 + header.readUInt16BE(at + 1)
    if (end > header.length) return "a field runs past its end"
    const [type, value] = [header[at]!, header.subarray(at + 3, end)]
    if (type === CHECKSUM) {
      // Checking more than one would let a sender make the work quadratic.
      if (isChecked || value.length !== 4 || value.readUInt32BE() !== checksumOf(header, at + 3))
        return "its checksum is wrong"
      isChecked = true
    }
    fields.push({ type, value: new Uint8Array(value) })
    at = end
  }
  return fields
}

const parseBinary = (bytes: Buffer): Parsed => {
  if (bytes.length < FIXED_BYTES) return bytes.length + 1
  const [version, command, family, transport] = [bytes[12]! >> 4, bytes[12]! & 15, bytes[13]! >> 4, bytes[13]! & 15]
  const isLocal = command === 0
  if (version !== 2) return `its version is ${version}`
  if (command > 1) return `its command ${command} is not known`
  if (!isLocal && (family > 3 || transport > 2)) return `its protocol 0x${bytes.toString("hex", 13, 14)} is not known`
  const length = FIXED_BYTES + bytes.readUInt16BE(14)
  if (bytes.length < length) return length
  if (isLocal || family === 0 || transport === 0) return { length, version, addresses: undefined, fields: [] }
  const end = FIXED_BYTES + ADDRESS_BYTES[family]!
  if (length < end) return "it is too short for its addresses"
  const fields = parseFields(bytes.subarray(0, length), end)
  if (typeof fields === "string") return fields
  if (family === 3) return { length, version, addresses: undefined, fields }
  const [size, ipFrom] = family === 1 ? [4, NetAddress.ipv4FromBytesUnsafe] : [16, NetAddress.ipv6FromBytesUnsafe]
  const read = (index: number): NetAddress.InetAddress => {
    const at = FIXED_BYTES + index * size
    return inet(ipFrom(bytes.subarray(at, at + size)), bytes.readUInt16BE(end - 4 + 2 * index))
  }
  return { length, version, addresses: { remoteAddress: read(0), localAddress: read(1) }, fields }
}

export const parseHeader = (bytes: Buffer): Parsed => {
  if (begins(bytes, TEXT)) return parseText(bytes)
  return begins(bytes, BINARY) ? parseBinary(bytes) : "the connection does not begin with one"
}
