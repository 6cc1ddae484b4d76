/** Node has no call for extended attributes or access lists. Without koffi, GNU cp can still carry them over. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import * as Effect from "effect/Effect"

interface Ended {
  readonly isSuccess: boolean
  readonly output: string
}

/** By its whole path and with none of this process's environment, since a privileged program may be saving. */
const run = async (args: ReadonlyArray<string>, fds: ReadonlyArray<number> = []): Promise<Ended> => {
  try {
    const { spawn } = await import("node:child_process")
    const child = spawn("/bin/cp", args, { env: { LC_ALL: "C" }, stdio: ["ignore", "pipe", "pipe", ...fds] })
    let output = ""
    return await new Promise((resolve, reject) => {
      child.on("error", reject).on("close", (code) => resolve({ isSuccess: code === 0, output }))
      for (const pipe of [child.stdout, child.stderr]) pipe?.on("data", (bytes: Buffer) => (output += bytes.toString()))
    })
  } catch (cause) {
    return { isSuccess: false, output: String(cause) }
  }
}

let isGnu: boolean | undefined

/** Another cp might take the same options and touch the content. A start that lacked descriptors or memory is no answer. */
export const hasGnuCp: Effect.Effect<boolean> = Effect.uninterruptible(
  Effect.promise(async () => {
    if (isGnu !== undefined) return isGnu
    const { isSuccess, output } = await run(["--version"])
    if (!/EMFILE|ENFILE|EAGAIN|ENOMEM/.test(output)) isGnu = isSuccess && output.startsWith("cp (GNU coreutils)")
    return isGnu ?? false
  })
)

/** Gives `to` the extended attributes, access list and mode of `from`. The result is cp's complaint, if it has one. */
export const carryAttributes = (from: FileDescriptor, to: FileDescriptor): Effect.Effect<string | undefined> =>
  Effect.uninterruptible(
    Effect.promise(async () => {
      const args = ["--attributes-only", "--preserve=mode,xattr", "/proc/self/fd/3", "/proc/self/fd/4"]
      const { isSuccess, output } = await run(args, [from.fd, to.fd])
      return isSuccess ? undefined : output.trim().replaceAll("\n", "; ") || "cp failed"
    })
  )
