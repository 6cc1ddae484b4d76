// peers: dbus-daemon systemd
import { DBusConnection, DBusName } from "@effect-gio/dbus"
import { beforeAll, describe, expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import {
  busctl,
  lacksRoot,
  startClosedBus,
  startPolkit,
  unpackPolkit
} from "../../packages/dbus/test/support/polkit.ts"
import { run, temporaryFolder } from "../../test/support/process.ts"
import { at, Motd } from "../motd/interface.ts"

const here = (path: string) => join(import.meta.dirname, path)

describe.skipIf(lacksRoot)("the message of the day", () => {
  beforeAll(() => void unpackPolkit(), 180_000)

  it.live("is started by the bus, guarded by polkit, and leaves when idle", () =>
    Effect.gen(function* () {
      const prefix = yield* temporaryFolder
      const command = [
        "/usr/bin/env",
        "MOTD_IDLE=300 millis",
        process.execPath,
        here("../motd/main.ts"),
        join(prefix, "motd")
      ]
      const cli = here("../../packages/dbus/src/internal/cli/main.ts")
      yield* run(process.execPath, [cli, "service", "--name", at.name, "--out", prefix, "--", ...command])
      const { address } = yield* startClosedBus(
        `<includedir>${prefix}/share/dbus-1/system.d</includedir><servicedir>${prefix}/share/dbus-1/system-services</servicedir>`
      )
      const rule = 'polkit.addRule(function (_, subject) { if (subject.user == "alice") return polkit.Result.YES })'
      yield* startPolkit(address, readFileSync(here("../motd/org.example.motd.policy"), "utf8"), rule)
      const bus = yield* DBusConnection.connect(address)
      const presence = yield* Effect.provideService(DBusName.watch(at.name), DBusConnection.DBusConnection, bus)
      const object = [at.name, at.path, Motd.name]
      const post = (user: "alice" | "bob", ...args: Array<string>) =>
        busctl(user, address, "--allow-interactive-authorization=no", "call", ...object, "Post", "sa{sv}", ...args)

      expect(yield* post("alice", "Hello", "0")).toBe("")
      expect(yield* post("bob", "Spam", "0")).toMatch(/interactive auth/i)
      expect(yield* post("alice", "Oops", "1", "replace", "s", "yes")).toContain('options.replace must be of type "b"')
      const events = yield* Stream.runCollect(Stream.take(presence, 3))
      expect(events.map(({ _tag }) => _tag)).toEqual(["Vanished", "Appeared", "Vanished"])
      expect(yield* busctl("bob", address, "get-property", ...object, "Text")).toBe('s "Hello\\n"')
    })
  )
})
