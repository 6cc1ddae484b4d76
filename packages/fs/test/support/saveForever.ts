/** Saves a file again and again. Its first byte tells what the whole must be. */
import * as File from "@effect-gio/fs/File"
import * as Vfs from "@effect-gio/fs/Vfs"
import * as Effect from "effect/Effect"

const save = Effect.fnUntraced(function* (byte: number) {
  const output = yield* File.replace(File.fromPath(process.argv[2]!))
  for (let count = 0; count <= byte % 3; count++) yield* output.write(Buffer.alloc(2 ** 20, byte))
}, Effect.scoped)

await Effect.gen(function* () {
  for (let round = 0; ; round++) {
    yield* save(round % 256)
    console.log("saved")
  }
}).pipe(Effect.provide(Vfs.layer), Effect.runPromise)
