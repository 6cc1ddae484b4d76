/**
 * Estimates the memory that decoded values take, for the bounds of queues. Their size on the wire would not do: four
 * bytes there can be an array of two hundred here, and not every backend knows it.
 */
import type { Message } from "../../DBusMessage.ts"
import { isVariant } from "../../Variant.ts"
import { LARGE_OBJECT, SLOT, SMALL_OBJECT } from "../codec/memory.ts"

export const footprint = (value: unknown): number => {
  if (typeof value === "string") return SMALL_OBJECT + value.length
  if (typeof value !== "object") return typeof value === "bigint" ? SMALL_OBJECT : SLOT
  if (value instanceof Uint8Array) return LARGE_OBJECT + value.length
  let bytes = LARGE_OBJECT
  if (Array.isArray(value)) for (const item of value) bytes += footprint(item)
  else if (value instanceof Map)
    for (const [key, item] of value) bytes += SMALL_OBJECT + footprint(key) + footprint(item)
  else if (isVariant(value)) return SMALL_OBJECT + footprint(value.value)
  return bytes
}

/** Descriptors run out before memory does, and a process that has none left cannot read on. */
const DESCRIPTOR = 64 * 1024

/** Of the header's fields, only the path can be long. */
export const messageFootprint = ({ path, body, descriptors }: Message): number =>
  LARGE_OBJECT + footprint(path) + footprint(body) + DESCRIPTOR * (descriptors?.length ?? 0)
