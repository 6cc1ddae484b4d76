/**
 * Closes a descriptor that we own exactly once, even in a worker that is terminated, where none of our code gets to run.
 * Node then closes the numbers that `fs.open` gave out, so in a worker each descriptor moves onto such a number.
 */
import { closeSync, openSync } from "node:fs"
import { isMainThread } from "node:worker_threads"
import { calls, O_CLOEXEC } from "./calls.ts"

/** Those that could not be moved, for want of a free number. Node warns if it is given one to close. */
const unknownToNode = new Set<number>()

/** Takes over `fd`, and returns the number that it has from now on. */
export const own = (fd: number): number => {
  if (isMainThread) return fd
  let known: number
  try {
    known = openSync("/dev/null", "r")
  } catch {
    unknownToNode.add(fd)
    return fd
  }
  calls.dup3(fd, known, O_CLOEXEC)
  calls.close(fd)
  return known
}

/** For a number from `own`, or from anywhere else but libc. It needs no koffi. */
export const closeAny = (fd: number): void => {
  try {
    if (unknownToNode.delete(fd)) calls.close(fd)
    else closeSync(fd)
  } catch {
    // Linux releases the number whatever close(2) returns.
  }
}

/** For a number from `own`. */
export const disown = (fd: number): void => (isMainThread ? void calls.close(fd) : closeAny(fd))
