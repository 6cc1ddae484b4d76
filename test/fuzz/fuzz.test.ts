// peers: openssl libglib2.0-bin
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { attempt } from "../support/process.ts"

it.live(
  "every target takes its seeds and their first mutations",
  () =>
    Effect.gen(function* () {
      const args = [join(import.meta.dirname, "main.ts"), "--seconds", "0.1", "--seed", "1", "--cap", "30"]
      const { code, stdout } = yield* attempt(process.execPath, args)
      expect(
        stdout
          .trim()
          .split("\n")
          .filter((line) => !/: \d+ inputs/.test(line))
      ).toEqual([])
      expect(code).toBe(0)
    }),
  240_000
)
