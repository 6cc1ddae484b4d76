// peers: dbus-daemon
import { DBusConnection } from "@effect-gio/dbus"
import { Native } from "@effect-gio/core"
import { describe } from "@effect/vitest"
import { Effect } from "effect"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { contract } from "./support/contract.ts"

describe.each([true, false])("with koffi: %s", (isEnabled) => {
  contract({
    startBus: Effect.map(startDaemon(), ({ address, kill }) => ({
      connect: Effect.provideService(DBusConnection.connect(address), Native.Enabled, isEnabled),
      kill: kill()
    }))
  })
})
