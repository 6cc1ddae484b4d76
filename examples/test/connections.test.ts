// peers: dbus-daemon python3-dbusmock libglib2.0-bin
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { startService } from "../../test/support/dbusService.ts"
import { PYTHON, run } from "../../test/support/process.ts"

it.live("the saved connections of NetworkManager are listed", () =>
  Effect.gen(function* () {
    const name = "org.freedesktop.NetworkManager"
    const { env } = yield* startService(name, PYTHON, ["-m", "dbusmock", "--template", "networkmanager"])
    const to = ["-y", "-d", name, "-o", "/org/freedesktop/NetworkManager/Settings"]
    for (const settings of [
      `{'connection': {'id': <'Home'>, 'uuid': <'1'>, 'type': <'802-11-wireless'>, 'autoconnect': <false>},
        '802-11-wireless': {'ssid': <[byte 0x68, 0x69]>, 'mode': <'infrastructure'>}}`,
      `{'connection': {'id': <'Desk'>, 'uuid': <'2'>, 'type': <'802-3-ethernet'>},
        'ipv4': {'address-data': <[{'address': <'192.0.2.7'>, 'prefix': <uint32 24>}]>}}`
    ])
      yield* run("gdbus", ["call", ...to, "-m", `${name}.Settings.AddConnection`, settings], { env })
    expect(yield* run(process.execPath, [join(import.meta.dirname, "../connections/main.ts")], { env })).toBe(
      "Home\t802-11-wireless\tmanual\thi\nDesk\t802-3-ethernet\tauto\t192.0.2.7/24"
    )
  })
)
