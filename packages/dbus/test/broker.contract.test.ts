// peers: python3-gi
import { DBusConnection } from "@effect-gio/dbus"
import { beforeAll } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { PYTHON, start, temporaryFolder } from "../../../test/support/process.ts"
import { environmentFor, unpacked } from "../../../test/support/unpacked.ts"
import { contract } from "./support/contract.ts"

let root = ""
beforeAll(() => void (root = unpacked("dbus-broker")), 180_000)

contract({
  startBus: Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "bus")
    const args = [join(import.meta.dirname, "support/broker.py"), join(root, "usr/bin/dbus-broker"), path]
    const controller = yield* start(PYTHON, args, { env: environmentFor(root) })
    yield* controller.waitFor(/ready/)
    return { connect: DBusConnection.connect(`unix:path=${path}`), kill: controller.kill() }
  })
})
