import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { attempt } from "../../../test/support/process.ts"

it.live(
  "a wrong argument, a missing handler, an undeclared error or an invalid signature does not compile",
  () =>
    Effect.gen(function* () {
      const tsc = join(import.meta.dirname, "../../../node_modules/.bin/tsc")
      expect(yield* attempt(tsc, ["-p", join(import.meta.dirname, "tsconfig.types.json")])).toMatchObject({
        code: 0,
        stdout: ""
      })
    }),
  120_000
)
