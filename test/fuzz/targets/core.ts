import { Effect, Option } from "effect"
import assert from "node:assert/strict"
import { gzipSync } from "node:zlib"
import { Converter, InputStream, KeyFile } from "../../../packages/core/src/index.ts"
import type { Target } from "../target.ts"

const KEY_FILE =
  "# note\n[Desktop Entry]\nName=A\\sb\\n\nName[de_DE@euro]=Ä\nList=a;b\\;c;\nOn = true\n\n[Other]\nSize=-1.5e3\n"

const converting = (name: string, converter: Converter.Converter, seed: Uint8Array): Target => ({
  name,
  seeds: () => [seed],
  run: (bytes) =>
    InputStream.fromBytes(bytes).pipe(
      Effect.flatMap((input) => Converter.input(input, converter)),
      Effect.flatMap((input) => input.readAll()),
      Effect.scoped
    )
})

export default [
  {
    name: "core-key-file",
    seeds: () => [KEY_FILE],
    run: Effect.fnUntraced(function* (bytes) {
      const file = yield* KeyFile.parse(bytes)
      assert.deepEqual(KeyFile.groups(yield* Effect.orDie(KeyFile.parse(KeyFile.encode(file)))), KeyFile.groups(file))
      for (const group of KeyFile.groups(file).slice(0, 9)) {
        for (const key of KeyFile.keys(file, group).slice(0, 9)) {
          const getters: ReadonlyArray<KeyFile.Getter<unknown>> = [
            KeyFile.getLocaleString,
            KeyFile.getStringList,
            KeyFile.getNumber
          ]
          for (const get of getters) yield* Effect.ignore(get(file, group, key))
        }
      }
    })
  },
  {
    name: "core-lines",
    seeds: () => ["\ufeffone\r\ntwo\n\nthré"],
    run: Effect.fnUntraced(function* (bytes) {
      const input = yield* InputStream.fromBytes(bytes)
      yield* Effect.repeat(input.readLine({ limit: 4096 }), { until: Option.isNone, times: 500 })
    }, Effect.scoped)
  },
  converting("core-gzip", Converter.decompress("gzip"), gzipSync(KEY_FILE)),
  converting(
    "core-charset",
    Converter.charset({ from: "utf-16le", to: "utf-8" }),
    Buffer.from(`${KEY_FILE}𝄞`, "utf16le")
  )
] satisfies Array<Target>
