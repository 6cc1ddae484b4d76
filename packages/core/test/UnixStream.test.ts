// peers: python3
import { FileDescriptor, IOStream, Native, UnixStream } from "@effect-gio/core"
import * as Testing from "@effect-gio/core/testing"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { spawnSync } from "node:child_process"
import { openSync, readFileSync, writeFileSync } from "node:fs"
import { attempt, PYTHON, run, start, temporaryFolder } from "../../../test/support/process.ts"
import { reasonOf, suite, text } from "./support/streams.ts"

const pipePair = (isNative: boolean) =>
  Effect.gen(function* () {
    const [there, back] = [yield* UnixStream.pipe, yield* UnixStream.pipe]
    const side = (from: UnixStream.Pipe, to: UnixStream.Pipe) =>
      Effect.all({ input: UnixStream.input(from.readEnd), output: UnixStream.output(to.writeEnd) }).pipe(
        Effect.map(IOStream.make),
        Effect.provideService(Native.Enabled, isNative)
      )
    return [yield* side(back, there), yield* side(there, back)] as const
  })

const file = Effect.fnUntraced(function* (content: Uint8Array | string) {
  const path = `${yield* temporaryFolder}/file`
  writeFileSync(path, content)
  return { path, descriptor: yield* FileDescriptor.adopt(openSync(path, "r+")) }
})

suite("pipes", Testing.streamContract(pipePair(true), { abortIsVisible: false }))
suite("pipes without koffi", Testing.streamContract(pipePair(false), { abortIsVisible: false }))
suite(
  "reading a file",
  Testing.inputContract((content) => Effect.flatMap(file(content), ({ descriptor }) => UnixStream.input(descriptor)))
)
suite(
  "writing a file",
  Testing.outputContract(
    Effect.flatMap(file(""), ({ path, descriptor }) =>
      Effect.map(UnixStream.output(descriptor), (output) => ({
        output,
        written: Effect.sync(() => readFileSync(path))
      }))
    )
  )
)

it.effect("pipes pass the sweep", () =>
  Testing.interruptionSweep(
    Effect.gen(function* () {
      const [a, b] = yield* pipePair(true)
      yield* Effect.andThen(a.output.write("hello"), a.output.close)
      expect(text(yield* b.input.readAll())).toBe("hello")
    }),
    { every: "operation" }
  )
)

it.effect("a pipe with no reader, a full device and a closed descriptor are typed failures", () =>
  Effect.gen(function* () {
    const [a, b] = yield* pipePair(true)
    yield* b.input.close
    expect(yield* reasonOf(a.output.write("lost"))).toBe("BrokenPipe")
    const full = yield* FileDescriptor.adopt(openSync("/dev/full", "w"))
    const output = yield* UnixStream.output(full)
    expect(yield* reasonOf(output.write("lost"))).toBe("NoSpace")
    yield* output.abort
    expect(yield* reasonOf(UnixStream.input(full))).toBe("Closed")
  })
)

const program = (body: string) => [
  "--input-type=module",
  "-e",
  `import * as Effect from "effect/Effect"
  import * as UnixStream from "${new URL("../src/UnixStream.ts", import.meta.url).href}"
  import * as FileDescriptor from "${new URL("../src/FileDescriptor.ts", import.meta.url).href}"
  await Effect.runPromise(Effect.scoped(Effect.gen(function* () { ${body} })))`
]

it.live("standard input can be opened again without loss, and does not hold the process once closed", () =>
  Effect.gen(function* () {
    const peer = yield* start(
      process.execPath,
      program(`for (const open of [UnixStream.stdout, UnixStream.stderr]) {
        const line = yield* Effect.scoped(Effect.flatMap(UnixStream.stdin, (input) => input.readLine()))
        yield* Effect.scoped(Effect.flatMap(open, (output) => output.write(line.value)))
      }
      console.log("!")`)
    )
    peer.child.stdin.write("one\ntwo\n")
    expect(yield* peer.ended).toEqual({ code: 0, stdout: "one!\n", stderr: "two" })
  })
)

it.live("standard output fails with BrokenPipe when its reader leaves", () =>
  Effect.gen(function* () {
    const flood = program(`const output = yield* UnixStream.stdout
      console.error((yield* Effect.flip(Effect.forever(output.write("y\\n".repeat(999))))).reason._tag)`)
    const ended = yield* attempt("sh", ["-c", '"$@" | head -n 1', "sh", process.execPath, ...flood])
    expect(ended).toEqual({ code: 0, stdout: "y\n", stderr: "BrokenPipe\n" })
  })
)

it.live("a terminal and a socket are read on the event loop, and released", () =>
  Effect.gen(function* () {
    const reader = program(`const input = yield* UnixStream.input(yield* FileDescriptor.adopt(+process.env.FD))
      console.log((yield* input.readLine()).value)
      yield* Effect.forkScoped(input.read(), { startImmediately: true })`)
    const python = `import os, pty, socket, subprocess, sys
for ours, theirs in pty.openpty(), [end.detach() for end in socket.socketpair()]:
    os.write(ours, b"typed\\n")
    subprocess.run(sys.argv[1:], pass_fds=[theirs], env={"FD": str(theirs)}, check=True)`
    expect(yield* run(PYTHON, ["-c", python, process.execPath, ...reader])).toBe("typed\ntyped")
  })
)

it("a descriptor is told from a number and from a look-alike", () => {
  const values = [FileDescriptor.borrow(1), 1, { fd: 1, close: Effect.void }, null]
  expect(values.map(FileDescriptor.isFileDescriptor)).toEqual([true, false, false, false])
})

it.live("all that a program wrote to a terminal is read from its master, and a write to one waits on no thread", () =>
  Effect.gen(function* () {
    const copier = program(`const [master, other] = process.env.FDS.split(" ").map((fd) => FileDescriptor.borrow(+fd))
      console.log((yield* (yield* UnixStream.input(master)).readAll()).length)
      const output = yield* UnixStream.output(other)
      console.log((yield* Effect.timeoutOption(output.write(new Uint8Array(1e6)), 50))._tag)
      yield* output.abort`)
    const python = `import os, pty, subprocess, sys
master, terminal = pty.openpty()
os.write(terminal, bytes(8000)); os.close(terminal)
unread, other = pty.openpty()
subprocess.run(sys.argv[1:], pass_fds=[master, other], env={"FDS": f"{master} {other}"}, check=True)
print(os.get_blocking(other))`
    expect(yield* run(PYTHON, ["-c", python, process.execPath, ...copier])).toBe("8000\nNone\nTrue")
  })
)

it.live("standard output can be opened many times at once with no warning from Node", () =>
  Effect.gen(function* () {
    const before = process.stdout.listenerCount("error")
    yield* Effect.replicateEffect(UnixStream.stdout, 20)
    expect(process.stdout.listenerCount("error")).toBeLessThanOrEqual(before + 1)
  })
)

it.live("a pipe still does not block after a child has been given it", () =>
  Effect.gen(function* () {
    const { writeEnd } = yield* UnixStream.pipe
    const output = yield* UnixStream.output(writeEnd)
    expect(spawnSync("true", { stdio: ["ignore", writeEnd.fd, "ignore"] }).status).toBe(0)
    expect((yield* Effect.timeoutOption(output.write(new Uint8Array(1 << 20)), "20 millis"))._tag).toBe("None")
    yield* output.abort
  })
)
