// peers: dbus-daemon python3-dbusmock
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { startService } from "../../test/support/dbusService.ts"
import { PYTHON, run } from "../../test/support/process.ts"

it.live("sleep is blocked while the command runs, and not after", () =>
  Effect.gen(function* () {
    const { env } = yield* startService("org.freedesktop.login1", PYTHON, ["-m", "dbusmock", "--template", "logind"])
    const main = join(import.meta.dirname, "../inhibit/main.ts")
    const inhibit = (...args: Array<string>) => run(process.execPath, [main, ...args], { env })
    expect(yield* inhibit("--why", "a backup", "--", process.execPath, main)).toBe(
      `${process.execPath} blocks sleep: a backup`
    )
    expect(yield* inhibit()).toBe("")
  })
)
