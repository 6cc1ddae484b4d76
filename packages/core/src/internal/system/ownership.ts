/**
 * Closes a descriptor that we own exactly once, even in a worker that is terminated, where none of our code gets to run.
 * Node then closes the numbers that `fs.open` gave out, so in a worker each descriptor moves onto such a number.
 */
import { closeSync, openSync } from "node:fs"
import { isMainThread } from "node:worker_threads"
import { calls, O_CLOEXEC } from "./calls.ts"

const knownToNode = new Set<number>()

/** Takes over `fd`, and returns the number that it has from now on. */
export const own = (fd: number): number => {
  if (isMainThread) return fd
  let known: number
  try {
    known = openSync("/dev/null", "r")
  } catch {
    return fd
  }
  calls.dup3(fd, known, O_CLOEXEC)
  calls.close(fd)
  knownToNode.add(known)
  return known
}

export const disown = (fd: number): void => {
  if (isMainThread || !knownToNode.delete(fd)) return void calls.close(fd)
  try {
    closeSync(fd)
  } catch {
    // Linux releases the number whatever close(2) returns.
  }
}
