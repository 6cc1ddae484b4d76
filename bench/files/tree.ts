import { Effect, type Scope } from "effect"
import { mkdirSync } from "node:fs"
import { temporaryFolder } from "../../test/support/process.ts"

const BRANCHES = 200
export const FOLDERS = 20_000

/** The path, from the top, of the folder that is made last. */
export const LAST = `${BRANCHES - 1}/${FOLDERS - BRANCHES - 1}`

/** A folder with `FOLDERS` below it, on two levels. */
export const largeTree: Effect.Effect<string, unknown, Scope.Scope> = Effect.map(temporaryFolder, (top) => {
  for (let index = 0; index < FOLDERS - BRANCHES; index++) {
    mkdirSync(`${top}/${index % BRANCHES}/${index}`, { recursive: true })
  }
  return top
})
