/** Loads koffi. */
/** @ts-ignore This form of comment reaches the declarations, which must compile where koffi is not installed. */
import type * as Koffi from "koffi"
import { statSync } from "node:fs"
import { createRequire } from "node:module"
import type * as IOError from "../../IOError.ts"
import { declareCalls } from "./calls.ts"
import { makePoll, type Poll, type PollEvents } from "./poll.ts"

export interface Native {
  readonly koffi: typeof Koffi
  /** Every symbol in the process: libc, and Node's OpenSSL. */
  readonly process: Koffi.LibraryHandle
  /** The failure that `errno` stands for, by default that of the last call. */
  readonly error: (operation: string, target: string, errno?: number) => IOError.IOError
  /** A new close-on-exec descriptor for the same file, or -1. */
  readonly duplicate: (fd: number) => number
  /**
   * Watches a descriptor on the event loop, level-triggered, and makes it non-blocking. To watch one that a stream or
   * another poll has, give a duplicate. An error on it is reported as ready, so that the next call finds it.
   */
  readonly poll: (fd: number, onReady: (events: PollEvents) => void) => Poll
}

const RTLD_LAZY_NOLOAD_NODELETE = 0x1 | 0x4 | 0x1000

/** In a bundle for CommonJS `import.meta` is empty, and koffi is looked for from the bundle's file. */
const here = (): string => import.meta.url ?? __filename

const load = (): Native | string => {
  // Structure layouts and constants throughout are those of 64-bit Linux.
  if (process.platform !== "linux" || !["x64", "arm64"].includes(process.arch)) return "it needs 64-bit Linux"
  // They have neither Node's OpenSSL nor its way of watching a descriptor.
  if ("bun" in process.versions || "deno" in process.versions) return "it needs Node.js"
  let koffi: typeof Koffi
  let require: NodeJS.Require
  try {
    require = createRequire(here())
    // Node 22 stops resolving links if the last file that anyone examined was a socket or a pipe, and pnpm installs by links.
    statSync("/")
    koffi = require("koffi")
  } catch (cause) {
    const isAbsent = cause instanceof Error && cause.message.startsWith("Cannot find module 'koffi'")
    return isAbsent ? 'it needs the package "koffi"; add it to your project' : `"koffi" did not load: ${String(cause)}`
  }
  const self = koffi.load(null)
  // A worker that ends with a handle of koffi's open crashes the process if the addon is unloaded with it.
  const dlopen = self.func("void *dlopen(const char *path, int flags)")
  for (const path of Object.keys(require.cache))
    if (path.endsWith("koffi.node")) dlopen(path, RTLD_LAZY_NOLOAD_NODELETE)
  const calls = declareCalls(koffi, self)
  return {
    koffi,
    process: self,
    error: calls.error,
    duplicate: calls.duplicate,
    poll: makePoll
  }
}

let loaded: Native | string | undefined

/** The result is why not, if it is a string. */
export const loadNative = (): Native | string => (loaded ??= load())
