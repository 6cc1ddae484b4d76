import {
  DataStream,
  ExtensionPoint,
  FileDescriptor,
  InputStream,
  IOStream,
  OutputStream,
  Task,
  UnixStream
} from "@effect-gio/core"
import { faultyPair, interruptionSweep } from "@effect-gio/core/testing"
import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer, type Scope, Stream } from "effect"
import { openSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { temporaryFolder } from "../../../test/support/process.ts"
import { tcpPair, text } from "./support/streams.ts"

const expectClean = (...sweep: Parameters<typeof interruptionSweep<unknown, unknown, Scope.Scope>>) =>
  Effect.map(interruptionSweep(...sweep), ({ steps }) => expect(steps).toBeGreaterThan(1))

const openNull = Effect.uninterruptible(Effect.suspend(() => FileDescriptor.adopt(openSync("/dev/null", "r+"))))

it.effect("every kind of read and write", () =>
  Effect.gen(function* () {
    const [{ output: base }, { input }] = yield* faultyPair({ seed: 1, maxFragment: 2 })
    const writing = Effect.gen(function* () {
      const output = yield* OutputStream.buffered(base, { size: 4 })
      yield* Effect.all([output.writev(["one", "\n"]), output.write("two:"), output.flush])
      yield* DataStream.write(output, "uint16", 7)
      yield* Stream.run(Stream.make("--", "x"), output.sink)
      // A splice reads a stream that core did not make in another way.
      const rest = yield* InputStream.fromBytes("rest")
      const foreign = { read: rest.read, close: rest.close } as InputStream.InputStream
      yield* output.splice(foreign, { closeSource: true, closeTarget: true })
    })
    const reading = Effect.gen(function* () {
      yield* Effect.all([input.peek(3), input.readLine(), input.readUntil(":"), DataStream.read(input, "uint16")])
      yield* Effect.all([input.skip(2), input.readInto(new Uint8Array(1))])
      expect(text(Buffer.concat(yield* Stream.runCollect(input.stream)))).toBe("rest")
    })
    yield* Effect.all([writing, reading], { concurrency: 2 })
  }).pipe(expectClean)
)

it.live("a splice between sockets, both ways", () =>
  Effect.gen(function* () {
    const [[client, near], [far, server]] = [yield* tcpPair, yield* tcpPair]
    const talk = ({ input, output }: IOStream.IOStream) =>
      Effect.all([output.write("hi"), output.close, input.readAll()])
    yield* Effect.all([IOStream.splice(near, far, { onProgress: () => Effect.yieldNow }), talk(client), talk(server)], {
      concurrency: 3
    })
  }).pipe(expectClean)
)

it.live("descriptors, devices and standard output, at every operation", () =>
  expectClean(
    Effect.gen(function* () {
      const descriptor = yield* Task.releaseOnError(openNull)
      yield* (yield* UnixStream.input(yield* FileDescriptor.duplicate(descriptor))).read()
      yield* (yield* UnixStream.output(descriptor)).write("gone")
      for (const output of [UnixStream.stdout, UnixStream.stderr]) yield* (yield* output).flush
    }),
    { every: "operation" }
  )
)

it.live("choosing, building and loading extensions", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    const layers = JSON.stringify(import.meta.resolve("effect/Layer"))
    writeFileSync(join(folder, "empty.mjs"), `export { empty as default } from ${layers}`)
    const Device = Context.Service<FileDescriptor.FileDescriptor>("Device")
    const layer = Layer.effect(Device, Effect.tap(openNull, Effect.yieldNow))
    const isSupported = Effect.as(Effect.yieldNow, true)
    const point = ExtensionPoint.make({
      name: "device",
      extensions: ["a", "b"].map((name) => ({ name, priority: 0, layer, isSupported }))
    })
    const built = [
      ExtensionPoint.layerModules({ folders: [folder] }),
      ExtensionPoint.layer(point),
      ExtensionPoint.layer(point, "b")
    ]
    yield* expectClean(
      Effect.andThen(
        Effect.forEach(built, (each) => Layer.build(each as Layer.Layer<never, unknown>)),
        ExtensionPoint.all(point)
      )
    )
  })
)
