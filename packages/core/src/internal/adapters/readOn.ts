/**
 * A fast path for bulk data. Node reads 64 KiB at most, into a new buffer each time. So when a plain socket has filled
 * one for a splice or `readInto`, what follows is read from its descriptor, into larger buffers that are used again.
 */
import * as Predicate from "effect/Predicate"
import { readSync } from "node:fs"
import type { Readable } from "node:stream"
import { allocate, LARGE_BYTES, toChunk } from "../streams/buffers.ts"
import { plainDescriptorOf } from "./socketDescriptor.ts"

export const NODE_READ_BYTES = 64 * 1024
/** With libuv's own 32 reads in a row, this bounds how long one socket can hold the thread. */
const MOST_READS = 2

/** The descriptor, if its next bytes are the stream's next and nobody else expects to see them, and otherwise -1. */
const descriptorOf = (stream: Readable): number =>
  !stream.readableFlowing || stream.readableLength > 0 || stream.listenerCount("data") > 1
    ? -1
    : plainDescriptorOf(stream)

/** For a "data" listener: reads what follows the chunk it was given. Returns false as soon as `push` does. */
export const readOn = (stream: Readable, push: (bytes: Uint8Array) => boolean): boolean => {
  for (let reads = 0; reads < MOST_READS; reads++) {
    const fd = descriptorOf(stream)
    if (fd < 0) break
    const buffer = allocate(LARGE_BYTES)
    let count = 0
    try {
      count = readSync(fd, buffer, 0, LARGE_BYTES, null)
    } catch (error) {
      // The kernel reports a reset only once, so Node would now find a clean end.
      const isEmpty = Predicate.hasProperty(error, "code") && error.code === "EAGAIN"
      if (!isEmpty && error instanceof Error) stream.destroy(error)
    }
    if (!push(toChunk(buffer, count))) return false
    if (count < LARGE_BYTES) break
  }
  return true
}
