import { interruptionSweep } from "@effect-gio/core/testing"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { attempt, run, temporaryFolder } from "../../test/support/process.ts"
import { titleOf } from "../tasks/simple.ts"

const path = (name: string) => join(import.meta.dirname, "../tasks", name)
const example = (name: string, ...args: Array<string>) => run(process.execPath, [path(name), ...args])

const notes = Effect.map(temporaryFolder, (folder) => (name: string, content: string) => {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
})

it.live("the simple task prints titles, and says why it cannot", () =>
  Effect.gen(function* () {
    const note = yield* notes
    const first = note("a.md", "\uFEFF# First\r\nbody")
    expect(yield* example("simple.ts", first, first)).toBe("First\nFirst")
    expect(yield* attempt(process.execPath, [path("simple.ts"), `${first}.md`])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("no such file")
    })
    let count = 0
    yield* interruptionSweep(Effect.suspend(() => titleOf(note(`${count++}.md`, "# Title"))))
  })
)

it.live("the chained tasks inherit their priority", () =>
  Effect.gen(function* () {
    const note = yield* notes
    const printed = yield* example("chained.ts", note("a.md", "# A"), note("b.md", "# B"))
    expect(printed.split("\n").sort()).toEqual(["A (priority 300)", "B (priority -100)"])
  })
)

it.live("the task in a thread answers, fails with its own error, and stops when asked", () =>
  Effect.gen(function* () {
    expect(yield* example("inThread.ts", "1000")).toBe("168 primes")
    expect(yield* example("inThread.ts", "1")).toBe("there is no prime below 1")
    expect(yield* example("inThread.ts", "1e15", "50")).toBe("gave up, and the job has stopped")
  })
)

it.live("the return-on-cancel task commits only if its caller is still there", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    expect(yield* example("returnOnCancel.ts", `${folder}/quick`, "1")).toBe("saved")
    expect(readFileSync(`${folder}/quick`)).toHaveLength(32)
    expect(yield* example("returnOnCancel.ts", `${folder}/slow`, "2000000", "1")).toBe("gave up")
    expect(existsSync(`${folder}/slow`)).toBe(false)
  })
)
