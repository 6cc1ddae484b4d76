// peers: util-linux
import { KeyFile } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { chmodSync, linkSync, readFileSync } from "node:fs"
import { run } from "../../../test/support/process.ts"
import { editKeyFile, load } from "../src/internal/files.ts"
import { failureOf, makeWorld } from "./support/world.ts"

it.live("an edit keeps what another program saved while it was being made", () =>
  Effect.gen(function* () {
    const { write } = yield* makeWorld()
    const path = write("a", "[g]\n")
    yield* editKeyFile(path, 0o600, (file) => {
      if (KeyFile.keys(file, "g").length === 0) write("a", "[g]\ntheirs=1\n")
      return KeyFile.set(file, "g", "ours", 2)
    })
    expect(readFileSync(path, "utf8")).toBe("[g]\ntheirs=1\nours=2\n")
  })
)

it.live("a file that cannot be saved in one step is not overwritten, and a FIFO is not waited on", () =>
  Effect.gen(function* () {
    const { home, write } = yield* makeWorld()
    linkSync(write("a", "[g]\n"), `${home}/b`)
    const edit = editKeyFile(`${home}/a`, 0o600, (file) => KeyFile.set(file, "g", "k", 1))
    expect(yield* failureOf(edit)).toMatch(/^NotSupported/)
    yield* run("mkfifo", [`${home}/pipe`])
    expect(yield* failureOf(load(`${home}/pipe`))).toMatch(/^InvalidData/)
  })
)

it.live("settings in a folder that cannot be written say so", () =>
  Effect.gen(function* () {
    const { home } = yield* makeWorld()
    chmodSync(home, 0o500)
    const script = `import { Settings, SettingsBackend } from "@effect-gio/desktop"
      import * as Effect from "effect/Effect"
      const schema = { id: "a", definition: { path: "/a/", keys: { k: { type: "i", default: 0 } } } }
      const program = Effect.flatMap(Settings.open(schema), (s) => Effect.all([s.isWritable("k"), Effect.flip(s.set("k", 1))]))
      const [isWritable, error] = await Effect.runPromise(Effect.provide(program, SettingsBackend.layerKeyFile({ path: "${home}/a/b" })))
      console.log(isWritable, error.reason._tag)`
    // In a user namespace of its own, even root is bound by the folder's mode.
    const args = ["-U", process.execPath, "--input-type=module", "-e", script]
    expect(yield* run("unshare", args, { cwd: import.meta.dirname })).toBe("false ReadOnly")
  })
)
