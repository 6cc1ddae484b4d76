import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { attempt } from "../../../test/support/process.ts"

it.live("upgrades keep the addresses' type, and one that may be absent is not typed as done", () =>
  Effect.gen(function* () {
    const options =
      "--ignoreConfig --noEmit --strict --skipLibCheck --allowImportingTsExtensions --module nodenext --types node"
    const tsc = join(import.meta.dirname, "../../../node_modules/.bin/tsc")
    const ended = yield* attempt(tsc, [...options.split(" "), join(import.meta.dirname, "support/typed.ts")])
    expect(ended).toEqual({ code: 0, stdout: "", stderr: "" })
  })
)
