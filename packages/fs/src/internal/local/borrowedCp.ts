/** Node has no call for extended attributes, access lists or FIFOs. Without koffi, GNU cp can still carry them over. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import * as Effect from "effect/Effect"
import { failure, type File } from "../location.ts"
import { act, type Call, hasCode } from "./calls.ts"

export const KEEPING = "keep the extended attributes of"

interface Ended {
  readonly isSuccess: boolean
  readonly output: string
}

/**
 * By its whole path and with none of this process's environment, since a privileged program may be saving. What may
 * pass, such as a lack of memory or Ctrl-C, is a failure, so that it costs no attributes. A sandbox's refusal is not.
 */
const run = (file: File, args: ReadonlyArray<string>, fds: ReadonlyArray<number> = []): Call<Ended> =>
  Effect.flatMap(
    Effect.promise(() => import("node:child_process")),
    ({ spawn }) =>
      act<Ended>(KEEPING, file, (done) => {
        const child = spawn("/bin/cp", args, { env: { LC_ALL: "C" }, stdio: ["ignore", "pipe", "pipe", ...fds] })
        let output = ""
        child.on("error", done).on("close", (code, signal) => {
          if (signal === null || signal === "SIGSYS") done(null, { isSuccess: code === 0, output })
          else done(failure("Busy", KEEPING, file, `/bin/cp was ended by ${signal}`))
        })
        for (const pipe of [child.stdout, child.stderr])
          pipe?.on("data", (bytes: Buffer) => (output += bytes.toString()))
      })
  ).pipe(
    Effect.catchIf(
      (error) => error.reason._tag !== "Busy" && !hasCode(error, "EMFILE", "ENFILE", "EAGAIN", "ENOMEM"),
      ({ description }) => Effect.succeed({ isSuccess: false, output: description })
    )
  )

let isGnu: boolean | undefined

/** Another cp might take the same options and touch the content. */
export const hasGnuCp = (file: File): Call<boolean> =>
  isGnu !== undefined
    ? Effect.succeed(isGnu)
    : Effect.map(run(file, ["--version"]), ({ output }) => (isGnu = output.startsWith("cp (GNU coreutils)")))

/** The result is cp's complaint, if it has one. It has the two descriptors as 3 and 4. */
const copy = (
  file: File,
  args: ReadonlyArray<string>,
  from: FileDescriptor,
  to: FileDescriptor
): Call<string | undefined> =>
  Effect.map(run(file, args, [from.fd, to.fd]), ({ isSuccess, output }) =>
    isSuccess ? undefined : output.trim().replaceAll("\n", "; ") || "cp failed"
  )

/** Gives `to` the extended attributes, access list and mode of `from`. */
export const carryAttributes = (file: File, from: FileDescriptor, to: FileDescriptor): Call<string | undefined> =>
  copy(file, ["--attributes-only", "--preserve=mode,xattr", "/proc/self/fd/3", "/proc/self/fd/4"], from, to)

/** Makes a FIFO, socket or device like `from` in `folder`. */
export const copyNode = (
  file: File,
  from: FileDescriptor,
  folder: FileDescriptor,
  name: string
): Call<string | undefined> =>
  copy(file, ["--recursive", "--dereference", "/proc/self/fd/3", `/proc/self/fd/4/${name}`], from, folder)
