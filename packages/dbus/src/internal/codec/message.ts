/** The specification's "Message Format": the header, and where the body goes. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import * as IOError from "@effect-gio/core/IOError"
import type { Message, MessageType, Outgoing } from "../../DBusMessage.ts"
import { clip, isBusName, isInterfaceName, isMemberName, isObjectPath } from "../names.ts"
import { bodyDecoder, enterArray } from "./decode.ts"
import { bodyEncoder } from "./encode.ts"
import { MESSAGE_BYTES } from "./memory.ts"
import { noDescriptors, type Reader } from "./reader.ts"
import { ARRAY_LIMIT, Malformed, MESSAGE_LIMIT } from "./signature.ts"
import { skipVariant } from "./skim.ts"
import { tooLarge, type Writer } from "./writer.ts"

/** The bytes that say how long a message is. */
export const PREFIX_BYTES = 16

const LITTLE = 0x6c
const BIG = 0x42
const types: ReadonlyArray<MessageType | undefined> = [undefined, "method_call", "method_return", "error", "signal"]

const PATH = 1
const INTERFACE = 2
const MEMBER = 3
const ERROR_NAME = 4
const REPLY_SERIAL = 5
const DESTINATION = 6
const SENDER = 7
const SIGNATURE = 8
const UNIX_FDS = 9
/** The type of each field, by its code. */
const fieldTypes = " osssussgu"

const checkName = (
  name: string | undefined,
  what: string,
  isValid: (name: string) => boolean,
  needed: boolean
): void => {
  if (name === undefined ? !needed : isValid(name)) return
  throw new Malformed(name === undefined ? `it has no ${what}` : `${JSON.stringify(name)} is not a valid ${what}`)
}

/** A name is nearly always that of the last message that was sent or of the last that came, and then the very same string. */
const remembering = (isValid: (name: string) => boolean): ((name: string) => boolean) => {
  let latest: string | undefined
  let before: string | undefined
  return (name) => {
    if (name === latest || name === before) return true
    if (!isValid(name)) return false
    before = latest
    latest = name
    return true
  }
}

const [isPath, isInterface, isMember, isDestination, isSender] = [
  remembering(isObjectPath),
  remembering(isInterfaceName),
  remembering(isMemberName),
  remembering(isBusName),
  remembering(isBusName)
]

const isSerial = (serial: number | undefined): boolean => serial !== undefined && serial > 0 && serial >>> 0 === serial

const checkHeader = (message: Message): void => {
  const { type } = message
  const isReply = type === "method_return" || type === "error"
  checkName(message.path, "object path", isPath, !isReply)
  checkName(message.interface, "interface name", isInterface, type === "signal")
  checkName(message.member, "member name", isMember, !isReply)
  checkName(message.errorName, "error name", isInterfaceName, type === "error")
  checkName(message.destination, "bus name", isDestination, false)
  checkName(message.sender, "bus name", isSender, false)
  if (!isSerial(message.serial)) throw new Malformed("its serial is not from 1 to 4294967295")
  if ((isReply || message.replySerial !== undefined) && !isSerial(message.replySerial)) {
    throw new Malformed("it does not have the serial of a call to answer")
  }
  if (message.path === "/org/freedesktop/DBus/Local" || message.interface === "org.freedesktop.DBus.Local") {
    throw new Malformed("the path and interface named Local are reserved")
  }
}

const beginField = (writer: Writer, code: number): void => {
  const offset = writer.claim(8, 4)
  writer.view.setUint32(offset, code | 0x100 | (fieldTypes.charCodeAt(code) << 16), true)
}

const writeField = (writer: Writer, code: number, value: string | number | undefined): void => {
  if (value === undefined) return
  beginField(writer, code)
  if (typeof value === "number") writer.uint32(value)
  else if (code === SIGNATURE) writer.signature(value)
  else writer.string(value)
}

const write = (writer: Writer, message: Message, descriptorCount: number | undefined): void => {
  const { start, littleEndian } = writer
  const encodeBody = bodyEncoder(message.signature)
  writer.position = start
  writer.depth = 0
  writer.claim(1, PREFIX_BYTES)
  writeField(writer, PATH, message.path)
  writeField(writer, INTERFACE, message.interface)
  writeField(writer, MEMBER, message.member)
  writeField(writer, ERROR_NAME, message.errorName)
  writeField(writer, REPLY_SERIAL, message.replySerial)
  writeField(writer, DESTINATION, message.destination)
  writeField(writer, SENDER, message.sender)
  writeField(writer, SIGNATURE, message.signature || undefined)
  writeField(writer, UNIX_FDS, descriptorCount)
  const fieldBytes = writer.position - start - PREFIX_BYTES
  if (fieldBytes > ARRAY_LIMIT) throw new Malformed("its header is larger than the limit of 64 MiB", true)
  const bodyAt = writer.claim(8, 0)
  encodeBody(writer, message.body)
  if (writer.position - start > MESSAGE_LIMIT) throw tooLarge()
  const { bytes, view } = writer
  bytes[start] = littleEndian ? LITTLE : BIG
  bytes[start + 1] = types.indexOf(message.type)
  bytes[start + 2] =
    (message.noReply ? 1 : 0) | (message.noAutoStart ? 2 : 0) | (message.allowInteractiveAuthorization ? 4 : 0)
  bytes[start + 3] = 1
  view.setUint32(start + 4, writer.position - bodyAt, littleEndian)
  view.setUint32(start + 8, message.serial, littleEndian)
  view.setUint32(start + 12, fieldBytes, littleEndian)
}

export const describe = (message: Outgoing): string => {
  const to = message.destination === undefined ? "" : ` to ${message.destination}`
  if (message.member === undefined) return `a reply${to}`
  return `${message.interface === undefined ? "" : `${message.interface}.`}${message.member} at ${clip(String(message.path))}${to}`
}

/** Appends the message and sets `writer.descriptors`. One that is not valid leaves the writer as it was. */
export const writeMessage = (writer: Writer, message: Message): IOError.IOError | undefined => {
  writer.start = writer.position
  if (writer.descriptors.length > 0) writer.descriptors = []
  try {
    if (types.indexOf(message.type) < 1) throw new Malformed(`${JSON.stringify(message.type)} is not a message type`)
    checkHeader(message)
    write(writer, message, undefined)
    // Only the body shows whether the header needs this field, and few messages do.
    if (writer.descriptors.length > 0) write(writer, message, writer.descriptors.length)
    return undefined
  } catch (thrown) {
    writer.position = writer.start
    const operation = "send"
    if (!(thrown instanceof Malformed)) return IOError.fromCause(thrown, operation, describe(message))
    const where = thrown.location.replace(/^\[(\d+)\](.*)/s, (_, index: string, rest: string) => {
      return `in argument ${Number(index) + 1}${rest && ` at ${rest}`}, `
    })
    const reason = thrown.tooLarge ? "MessageTooLarge" : "InvalidArgument"
    return IOError.make(reason, { operation, target: describe(message), description: where + thrown.problem })
  }
}

/** The size of the message at `offset`, of which `PREFIX_BYTES` must be there. */
export const messageSize = ({ bytes, view }: Reader, offset: number): number => {
  if (bytes[offset] !== LITTLE && bytes[offset] !== BIG) throw new Malformed("it does not begin with a byte order")
  if (bytes[offset + 3] !== 1) throw new Malformed(`it is of protocol version ${bytes[offset + 3]}`)
  const littleEndian = bytes[offset] === LITTLE
  const fieldBytes = Math.ceil(view.getUint32(offset + 12, littleEndian) / 8) * 8
  const size = PREFIX_BYTES + fieldBytes + view.getUint32(offset + 4, littleEndian)
  if (size > MESSAGE_LIMIT) throw tooLarge()
  return size
}

type Mutable<A> = { -readonly [K in keyof A]: A[K] }

const noBody: ReadonlyArray<unknown> = []

/**
 * Reads a header and leaves the reader at the body. The result is undefined for a type from a later version of the
 * protocol, which must be ignored; `reader.descriptors` is set either way.
 */
export const readHeader = (
  reader: Reader,
  offset: number,
  size: number,
  takeDescriptors: (count: number) => ReadonlyArray<FileDescriptor>
): Mutable<Message> | undefined => {
  const { bytes } = reader
  if (bytes[offset + 1] === 0) throw new Malformed("its type is 0")
  const type = types[bytes[offset + 1]!]
  const flags = bytes[offset + 2]!
  reader.start = offset
  reader.end = offset + size
  reader.position = offset + 8
  reader.littleEndian = bytes[offset] === LITTLE
  reader.depth = 0
  // A header is only text, and one that cannot be read ends the connection.
  reader.allowance = MESSAGE_LIMIT
  const message: Mutable<Message> = {
    type: type ?? "signal",
    serial: reader.uint32(),
    noReply: (flags & 1) !== 0,
    noAutoStart: (flags & 2) !== 0,
    allowInteractiveAuthorization: (flags & 4) !== 0,
    path: undefined,
    interface: undefined,
    member: undefined,
    errorName: undefined,
    replySerial: undefined,
    destination: undefined,
    sender: undefined,
    signature: "",
    body: noBody,
    descriptors: noDescriptors
  }
  let seen = 0
  let descriptorCount = 0
  const end = enterArray(reader, 8)
  while (reader.position < reader.end) {
    const code = bytes[reader.claim(8, 1)]!
    if (code > UNIX_FDS) {
      skipVariant(reader, 3)
      continue
    }
    const at = reader.claim(1, 3)
    if (code === 0 || bytes[at] !== 1 || bytes[at + 1] !== fieldTypes.charCodeAt(code) || bytes[at + 2] !== 0) {
      throw new Malformed(`header field ${code} is of the wrong type`)
    }
    if ((seen & (1 << code)) !== 0) throw new Malformed(`header field ${code} comes twice`)
    seen |= 1 << code
    if (code === SIGNATURE) message.signature = reader.text(reader.byte())
    else if (code === REPLY_SERIAL) message.replySerial = reader.uint32()
    else if (code === UNIX_FDS) descriptorCount = reader.uint32()
    else {
      const text = reader.text(reader.uint32())
      if (code === PATH) message.path = text
      else if (code === INTERFACE) message.interface = text
      else if (code === MEMBER) message.member = text
      else if (code === ERROR_NAME) message.errorName = text
      else if (code === DESTINATION) message.destination = text
      else message.sender = text
    }
  }
  reader.end = end
  reader.claim(8, 0)
  if (type !== undefined) checkHeader(message)
  message.descriptors = reader.descriptors = descriptorCount === 0 ? noDescriptors : takeDescriptors(descriptorCount)
  return type === undefined ? undefined : message
}

export const readBody = (reader: Reader, signature: string): ReadonlyArray<unknown> => {
  reader.allowance = MESSAGE_BYTES
  const body = bodyDecoder(signature)(reader)
  if (reader.position !== reader.end) throw new Malformed("its body is longer than its signature says")
  return body
}

export const unreadable = (thrown: unknown, target: string): IOError.IOError =>
  thrown instanceof Malformed
    ? IOError.make(thrown.tooLarge ? "MessageTooLarge" : "InvalidData", {
        operation: "read a message from",
        target,
        description: thrown.problem
      })
    : IOError.fromCause(thrown, "read a message from", target)
