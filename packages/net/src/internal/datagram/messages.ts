/** Between the messages that callers give and those that drivers take. */
import * as IOError from "@effect-gio/core/IOError"
import * as NetAddress from "effect/net/NetAddress"
import type { Datagram, Message, Outgoing, Scattered } from "./types.ts"
import { readSocketAddress } from "../address.ts"

const operation = "send to"

export const prepareOne = ({ payload, address }: Message, target: string): Outgoing | IOError.IOError => {
  const parts = Array.isArray(payload) ? payload : [typeof payload === "string" ? Buffer.from(payload) : payload]
  let size = 0
  for (const part of parts) {
    if (!(part instanceof Uint8Array)) {
      return IOError.make("InvalidArgument", { operation, target, description: "the payload is not bytes or a string" })
    }
    size += part.length
  }
  if (address === undefined || NetAddress.isInetAddress(address)) return { parts, size, address }
  const parsed = readSocketAddress(address, operation)
  return IOError.isIOError(parsed) ? parsed : { parts, size, address: parsed }
}

/** Up to `most` messages from `start` on, stopping before a bad one. It is an error only if that is the first. */
export const prepare = (
  messages: ReadonlyArray<Message>,
  start: number,
  most: number,
  target: string
): Array<Outgoing> | IOError.IOError => {
  const batch: Array<Outgoing> = []
  for (let index = start; index < messages.length && batch.length < most; index++) {
    const message = prepareOne(messages[index]!, target)
    if ("parts" in message) batch.push(message)
    else return batch.length === 0 ? message : batch
  }
  return batch
}

export const scatter = ({ payload, address, truncated }: Datagram, buffers: ReadonlyArray<Uint8Array>): Scattered => {
  let size = 0
  for (const buffer of buffers) {
    const part = payload.subarray(size, size + buffer.length)
    buffer.set(part)
    size += part.length
  }
  return { size, address, truncated: truncated || size < payload.length }
}

/** The parts in one piece of memory that nothing else shares. */
export const gather = ({ parts, size }: Outgoing): Uint8Array => {
  const joined = new Uint8Array(size)
  parts.reduce((offset, part) => (joined.set(part, offset), offset + part.length), 0)
  return joined
}
