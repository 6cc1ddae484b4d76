/**
 * Fast paths that use a plain socket's descriptor while Node holds nothing for it. For a small write, Node's stream and
 * its request object cost a good part of the system call itself; and Node reads 64 KiB at most, into a new buffer each
 * time. A failure destroys the socket, as it would in Node.
 */
import * as Predicate from "effect/Predicate"
import { readSync, writeSync } from "node:fs"
import { Socket } from "node:net"
import type { Readable } from "node:stream"
import { allocate, LARGE_BYTES, toChunk } from "./buffers.ts"

/** A larger write gains nothing, and is likelier to meet a full buffer, which costs an exception. */
const MOST_WRITE_BYTES = 16 * 1024
/** A chunk of this size filled Node's buffer, so more is probably waiting. */
export const NODE_READ_BYTES = 64 * 1024
/** With libuv's own 32 reads in a row, this bounds how long one socket can hold the thread. */
const MOST_READS = 2

/** A subclass, such as a TLS socket, has a descriptor that is not its content. A timeout must see the activity. */
const descriptorOf = (stream: Readable): number =>
  stream instanceof Socket &&
  Object.getPrototypeOf(stream) === Socket.prototype &&
  !stream.timeout &&
  !stream.connecting
    ? // Node has no public way to it.
      ((stream as { _handle?: { fd?: number } | null })._handle?.fd ?? -1)
    : -1

const failed = (stream: Readable, error: unknown): 0 => {
  if (error instanceof Error && !(Predicate.hasProperty(error, "code") && error.code === "EAGAIN"))
    stream.destroy(error)
  return 0
}

/** Returns how many bytes the kernel took. */
export const writeAtOnce = (socket: Socket, bytes: Uint8Array): number => {
  const fd = descriptorOf(socket)
  if (fd < 0 || bytes.length > MOST_WRITE_BYTES || !socket.writable || socket.writableLength > 0) return 0
  try {
    return writeSync(fd, bytes, 0, bytes.length, null)
  } catch (error) {
    return failed(socket, error)
  }
}

/** For a "data" listener: reads what follows the chunk it was given. Returns false as soon as `push` does. */
export const readOn = (stream: Readable, push: (bytes: Uint8Array) => boolean): boolean => {
  for (let reads = 0; reads < MOST_READS; reads++) {
    const fd = descriptorOf(stream)
    if (fd < 0 || !stream.readableFlowing || stream.readableLength > 0 || stream.listenerCount("data") > 1) break
    const buffer = allocate(LARGE_BYTES)
    let count: number
    try {
      count = readSync(fd, buffer, 0, LARGE_BYTES, null)
    } catch (error) {
      count = failed(stream, error)
    }
    // The end is left for Node to find.
    if (!push(toChunk(buffer, count))) return false
    if (count < LARGE_BYTES) break
  }
  return true
}
