/** One program on other runtimes, and bundled. */
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { build } from "rolldown"
import { run, temporaryFolder } from "../../test/support/process.ts"

const PROGRAM = join(import.meta.dirname, "support/tlsEcho.ts")
const bin = (name: string) => join(import.meta.dirname, "../node_modules/.bin", name)

const failure = expect.stringMatching(/^Could not/)

const expected = {
  path: "portable",
  plain: "echoed",
  mutual: "echoed",
  stranger: expect.stringContaining("no trusted authority"),
  expired: expect.stringContaining("expired"),
  misnamed: expect.stringContaining("not for localhost"),
  strangeClient: failure,
  anonymous: failure,
  noVersion: failure,
  noSuite: failure,
  noGroup: failure,
  cut: failure
}

it.live.each([
  ["bun", "--no-install"],
  ["deno", "run", "--allow-all", "--no-config", "--node-modules-dir=manual"]
])("a TLS echo works on %s, by the portable path", ([name, ...flags]) =>
  Effect.gen(function* () {
    const env = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1", NO_COLOR: "1" }
    expect(JSON.parse(yield* run(bin(name!), [...flags, PROGRAM], { env }))).toEqual(expected)
  })
)

it.live("it works bundled to CommonJS, where import.meta is empty", () =>
  Effect.gen(function* () {
    const file = join(yield* temporaryFolder, "bundle.cjs")
    const transform = { define: { "import.meta.url": "undefined", "import.meta": "{}" } }
    const output = { file, format: "cjs", codeSplitting: false } as const
    yield* Effect.promise(() =>
      build({ input: PROGRAM, platform: "node", external: ["koffi"], logLevel: "silent", transform, output })
    )
    expect(JSON.parse(yield* run(process.execPath, [file]))).toEqual({ ...expected, path: expect.any(String) })
  })
)
