// peers: dbus-daemon python3-dbusmock libglib2.0-bin
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { startService } from "../../test/support/dbusService.ts"
import { attempt, PYTHON, run, start } from "../../test/support/process.ts"

const NAME = "org.freedesktop.Notifications"

it.live("a timer rings, is snoozed, is listed by another instance, and its process ends when it is cancelled", () =>
  Effect.gen(function* () {
    const server = yield* startService(NAME, PYTHON, ["-u", "-m", "dbusmock", "--template", "notification_daemon"])
    const [main, options] = [join(import.meta.dirname, "../timer/main.ts"), { env: server.env }]
    const first = yield* start(process.execPath, [main, "0", "Green", "tea"], options)
    yield* server.waitFor(/Notify "org.example.Timer" 0 "alarm-symbolic" "Green tea"/)
    const mock = [
      "call",
      "-e",
      "-d",
      NAME,
      "-o",
      "/org/freedesktop/Notifications",
      "-m",
      "org.freedesktop.DBus.Mock.EmitSignal"
    ]
    yield* run("gdbus", [...mock, NAME, "ActionInvoked", "us", "[<uint32 1>, <'snooze'>]"], options)
    yield* server.waitFor(/CloseNotification 1/)
    const listed = yield* attempt(process.execPath, [main], options)
    expect(listed).toEqual({ code: 0, stdout: expect.stringMatching(/^Green tea: [1-9]\d? s\n$/), stderr: "" })
    yield* run("gapplication", ["action", "org.example.Timer", "cancel"], options)
    expect(yield* first.ended).toEqual({ code: 0, stdout: "", stderr: "" })
  })
)
