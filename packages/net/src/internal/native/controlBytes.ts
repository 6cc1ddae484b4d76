/** Control messages as the kernel lays them out: see cmsg(3). */
import { viewOf } from "./options.ts"
import type { ControlMessage } from "./socketTypes.ts"
import { SOL_SOCKET } from "./libc.ts"

export const SCM_RIGHTS = 1
/** The kernel's `SCM_MAX_FD`. */
export const DESCRIPTORS_PER_SEND = 253

const HEADER_BYTES = 16

const aligned = (length: number): number => Math.ceil(length / 8) * 8

export const encodeControl = (messages: ReadonlyArray<ControlMessage>): Uint8Array => {
  const bytes = new Uint8Array(messages.reduce((size, { data }) => size + HEADER_BYTES + aligned(data.length), 0))
  const view = viewOf(bytes)
  let at = 0
  for (const { level, type, data } of messages) {
    view.setUint32(at, HEADER_BYTES + data.length, true)
    view.setInt32(at + 8, level, true)
    view.setInt32(at + 12, type, true)
    bytes.set(data, at + HEADER_BYTES)
    at += HEADER_BYTES + aligned(data.length)
  }
  return bytes
}

/** The data are copies. A message that was cut short gives what there is of it. */
export const decodeControl = (bytes: Uint8Array): Array<ControlMessage> => {
  const view = viewOf(bytes)
  const messages: Array<ControlMessage> = []
  for (let at = 0, length; at + HEADER_BYTES <= bytes.length; at += aligned(length)) {
    length = view.getUint32(at, true)
    if (length < HEADER_BYTES) break
    const data = new Uint8Array(bytes.subarray(at + HEADER_BYTES, at + length))
    messages.push({ level: view.getInt32(at + 8, true), type: view.getInt32(at + 12, true), data })
  }
  return messages
}

export const isRights = ({ level, type }: ControlMessage): boolean => level === SOL_SOCKET && type === SCM_RIGHTS

export const numbersIn = ({ data }: ControlMessage): Array<number> =>
  Array.from({ length: data.length >> 2 }, (_, index) => viewOf(data).getInt32(4 * index, true))
