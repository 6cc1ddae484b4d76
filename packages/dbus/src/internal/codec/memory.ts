/** What decoded values are taken to cost, in bytes, and how much of the heap another program may fill with them. */
import { getHeapStatistics } from "node:v8"

export const SLOT = 8
export const SMALL_OBJECT = 32
export const LARGE_OBJECT = 192

const MIB = 1024 * 1024
/** A full queue, the message that passed its bound and the one that is being decoded must fit in the heap together. */
const HEAP_SHARE = Math.floor(getHeapStatistics().heap_size_limit / 6 / MIB) * MIB

/** What the values of one message may take. Four bytes on the wire can be an array of two hundred here. */
export const MESSAGE_BYTES: number = Math.min(768 * MIB, HEAP_SHARE)

/** What one queue may hold by default. */
export const QUEUE_BYTES: number = Math.min(256 * MIB, HEAP_SHARE)
