import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs"
import { attempt, eventually, start, temporaryFolder } from "../../test/support/process.ts"

const main = `${import.meta.dirname}/../copy/main.ts`

it.live("it copies into a folder with a bar, and does not overwrite unasked", () =>
  Effect.gen(function* () {
    const cwd = yield* temporaryFolder
    mkdirSync(`${cwd}/out`)
    writeFileSync(`${cwd}/a b`, "content")
    const first = yield* attempt(process.execPath, [main, "a b", "out"], { cwd })
    expect([first.code, first.stderr]).toEqual([0, expect.stringContaining("#] 100%")])
    expect(readFileSync(`${cwd}/out/a b`, "utf8")).toBe("content")
    const second = yield* attempt(process.execPath, [main, "a b", "out"], { cwd })
    expect([second.code, second.stderr]).toEqual([1, expect.stringContaining("the target exists")])
  })
)

it.live("Ctrl-C in the middle of a copy leaves nothing behind", () =>
  Effect.gen(function* () {
    const cwd = yield* temporaryFolder
    mkdirSync(`${cwd}/tree`)
    // Without koffi a hole is read through, so this copy lasts minutes and fills no disk.
    writeFileSync(`${cwd}/tree/huge`, "start")
    truncateSync(`${cwd}/tree/huge`, 2 ** 38)
    const env = { ...process.env, EFFECT_GIO_NATIVE: "0" }
    const copying = yield* start(process.execPath, [main, "tree", "copy"], { cwd, env })
    yield* eventually(Effect.sync(() => readdirSync(cwd, { recursive: true }).length > 3))
    const { code, stderr } = yield* copying.kill("SIGINT")
    expect([code, stderr, readdirSync(cwd)]).toEqual([130, expect.stringContaining("Stopped"), ["tree"]])
  })
)
