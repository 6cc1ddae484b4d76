import { FileDescriptor, Native } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { readSync, writeSync } from "node:fs"
import { constants } from "node:os"

it.live("poll tells when a descriptor can be read, also through a duplicate", () =>
  Effect.gen(function* () {
    const native = yield* Native.required("open", "a pipe")
    const ends = new Int32Array(2)
    expect(native.process.func("int pipe(int *ends)")(ends)).toBe(0)
    const [, writer, reader] = yield* Effect.forEach([...ends, native.duplicate(ends[0]!)], FileDescriptor.adopt)
    const events = yield* Effect.callback<Native.PollEvents>((resume) => {
      const poll = native.poll(reader!.fd, (events) => {
        poll.close()
        resume(Effect.succeed(events))
      })
      poll.want({ readable: true })
      writeSync(writer!.fd, "x")
    })
    expect([events.readable, readSync(reader!.fd, new Uint8Array(8))]).toEqual([true, 1])
    expect(native.duplicate(-1)).toBe(-1)
    expect(native.error("copy", "a descriptor").message).toContain("EBADF")
  })
)

it.effect("without koffi, a feature that needs it names the package", () =>
  Effect.gen(function* () {
    expect(yield* Native.optional).toBeUndefined()
    const error = yield* Effect.flip(Native.required("pass", "descriptors"))
    expect([error.reason._tag, error.message]).toEqual(["NotSupported", expect.stringContaining("koffi")])
  }).pipe(Effect.provideService(Native.Enabled, false))
)

it.effect("an errno that Node has no name for still gets its reason", () =>
  Effect.gen(function* () {
    const native = yield* Native.required("write to", "a file")
    const error = native.error("write to", "a file", constants.errno.EDQUOT)
    expect([error.reason._tag, error.message]).toEqual(["NoSpace", expect.stringContaining("EDQUOT")])
  })
)
