// peers: dbus-daemon dconf-service dconf-gsettings-backend gsettings-desktop-schemas libglib2.0-bin
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { startService } from "../../test/support/dbusService.ts"
import { attempt, run, start } from "../../test/support/process.ts"

const main = join(import.meta.dirname, "../setting/main.ts")
const key = ["org.gnome.desktop.interface", "clock-format"]

it.live("it follows what gsettings sets, and sets what gsettings reads", () =>
  Effect.gen(function* () {
    const { env } = yield* startService("ca.desrt.dconf", "/usr/libexec/dconf-service", [])
    const follower = yield* start(process.execPath, [main, ...key], { env })
    yield* follower.waitFor(/^'24h'\n$/)
    yield* run("gsettings", ["set", ...key, "12h"], { env })
    yield* follower.waitFor(/^'24h'\n'12h'\n$/)
    yield* run(process.execPath, [main, ...key, "24h"], { env })
    yield* follower.waitFor(/^'24h'\n'12h'\n'24h'\n$/)
    expect(yield* run("gsettings", ["get", ...key], { env })).toBe("'24h'")
    expect(yield* attempt(process.execPath, [main, ...key, "13h"], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('"13h" is not one of "24h", "12h"')
    })
  })
)
