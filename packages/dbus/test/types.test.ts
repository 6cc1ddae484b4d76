import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { attempt, run, temporaryFolder } from "../../../test/support/process.ts"

const root = join(import.meta.dirname, "../../..")
const tsc = join(root, "node_modules/.bin/tsc")

it.live(
  "a wrong argument, a missing handler, an undeclared error or an invalid signature does not compile",
  () =>
    Effect.gen(function* () {
      expect(yield* attempt(tsc, ["-p", join(import.meta.dirname, "tsconfig.types.json")])).toMatchObject({
        code: 0,
        stdout: ""
      })
    }),
  120_000
)

it.live(
  "a program that exports what it builds from a definition can emit its own declarations",
  () =>
    Effect.gen(function* () {
      const folder = yield* temporaryFolder
      const [built, modules] = [join(folder, "built"), join(folder, "node_modules")]
      yield* run(tsc, [
        "-p",
        join(root, "tsconfig.build.json"),
        "--noCheck",
        "--emitDeclarationOnly",
        "--outDir",
        built
      ])
      for (const name of ["core", "net", "dbus"]) {
        const manifest = JSON.parse(readFileSync(join(root, "packages", name, "package.json"), "utf8"))
        const installed = join(modules, manifest.name)
        cpSync(join(built, name, "src"), join(installed, "dist"), { recursive: true })
        writeFileSync(join(installed, "package.json"), JSON.stringify({ ...manifest, ...manifest.publishConfig }))
      }
      for (const name of ["effect", "@types"]) symlinkSync(join(root, "node_modules", name), join(modules, name))
      const source = join(folder, "src")
      mkdirSync(source)
      cpSync(join(import.meta.dirname, "declarations.check.ts"), join(source, "main.mts"))
      const compilerOptions = { declaration: true, emitDeclarationOnly: true }
      writeFileSync(
        join(source, "tsconfig.json"),
        JSON.stringify({ extends: join(root, "tsconfig.base.json"), compilerOptions })
      )
      expect(yield* attempt(tsc, ["-p", source])).toMatchObject({ code: 0, stdout: "" })
      expect(readFileSync(join(source, "main.d.mts"), "utf8")).not.toMatch(/internal\/|\bany\b/)
    }),
  120_000
)
