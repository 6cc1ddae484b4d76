/** One message, as filters, monitors and backends see it, and its form on the wire. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import type { IOError } from "@effect-gio/core/IOError"
import * as Result from "effect/Result"
import { messageSize, PREFIX_BYTES, readBody, readHeader, unreadable, writeMessage } from "./internal/codec/message.ts"
import { Reader } from "./internal/codec/reader.ts"
import { Malformed } from "./internal/codec/signature.ts"
import { Writer } from "./internal/codec/writer.ts"

export type MessageType = "method_call" | "method_return" | "error" | "signal"

export interface Flags {
  /** The callee sends no reply, and the call returns once it is queued. */
  readonly noReply?: boolean | undefined
  /** The bus does not start a service to take this message. */
  readonly noAutoStart?: boolean | undefined
  /** The caller will wait while the callee asks a person for permission. */
  readonly allowInteractiveAuthorization?: boolean | undefined
}

export interface Message extends Flags {
  readonly type: MessageType
  readonly serial: number
  readonly path?: string | undefined
  readonly interface?: string | undefined
  readonly member?: string | undefined
  readonly errorName?: string | undefined
  readonly replySerial?: number | undefined
  readonly destination?: string | undefined
  readonly sender?: string | undefined
  readonly signature: string
  /** One value for each complete type in `signature`. */
  readonly body: ReadonlyArray<unknown>
  /** Every descriptor that came with a received message. In sending, only those in the body count. */
  readonly descriptors?: ReadonlyArray<FileDescriptor> | undefined
}

/** A message before it has a serial. Without a signature it has no body. */
export type Outgoing = Omit<Message, "serial" | "signature" | "body" | "descriptors"> & {
  readonly signature?: string | undefined
  readonly body?: ReadonlyArray<unknown> | undefined
}

export type Direction = "incoming" | "outgoing"

/** Returns the message, another in its place, or `undefined` to drop it. It runs inside the reader, so keep it quick. */
export type Filter = (message: Message, direction: Direction) => Message | undefined

export interface EncodeOptions {
  /** `"little"` by default. */
  readonly byteOrder?: "little" | "big" | undefined
}

/** Fails with `InvalidArgument` or `MessageTooLarge` for anything that a bus would refuse. */
export const encode = (message: Message, options: EncodeOptions = {}): Result.Result<Uint8Array, IOError> => {
  const writer = (idleWriter ??= new Writer(WRITER_BYTES))
  writer.position = 0
  writer.littleEndian = options.byteOrder !== "big"
  const error = writeMessage(writer, message)
  if (writer.bytes.length > WRITER_BYTES) idleWriter = undefined
  if (error !== undefined) return Result.fail(error)
  const bytes = Buffer.allocUnsafe(writer.position)
  writer.bytes.copy(bytes, 0, 0, writer.position)
  return Result.succeed(bytes)
}

const WRITER_BYTES = 16 * 1024
let idleWriter: Writer | undefined

/** Reads exactly one message, in either byte order. Its byte arrays may share memory with `bytes`. */
export const decode = (
  bytes: Uint8Array,
  descriptors: ReadonlyArray<FileDescriptor> = []
): Result.Result<Message, IOError> => {
  try {
    const reader = new Reader(bytes)
    if (bytes.length < PREFIX_BYTES || messageSize(reader, 0) !== bytes.length) {
      throw new Malformed(`the ${bytes.length} bytes are not one whole message`)
    }
    const message = readHeader(reader, 0, bytes.length, (count) => descriptors.slice(0, count))
    if (message === undefined) throw new Malformed(`its type, ${bytes[1]}, is unknown`)
    message.body = readBody(reader, message.signature)
    return Result.succeed(message)
  } catch (thrown) {
    return Result.fail(unreadable(thrown, "a buffer"))
  }
}
