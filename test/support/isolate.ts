/** Runs before each test file, so that no test or peer can reach the machine's own buses, proxies or home folder. */
import * as fc from "fast-check"
import { mkdirSync, mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll } from "vitest"

const home = mkdtempSync(join(tmpdir(), "gio-home-"))
afterAll(() => rmSync(home, { recursive: true, force: true }))

for (const name of Object.keys(process.env)) {
  if (/^(DBUS_|XDG_|GIO_|GSETTINGS_|G_DBUS_|LISTEN_|NOTIFY_|WATCHDOG_|JOURNAL_)|_proxy$/i.test(name))
    delete process.env[name]
}
process.env.HOME = home
for (const name of ["CONFIG_HOME", "DATA_HOME", "CACHE_HOME", "STATE_HOME", "RUNTIME_DIR"]) {
  mkdirSync((process.env[`XDG_${name}`] = join(home, name.toLowerCase())), { mode: 0o700 })
}
process.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${home}/no-session-bus`
process.env.DBUS_SYSTEM_BUS_ADDRESS = `unix:path=${home}/no-system-bus`
process.env.LC_ALL = "C.UTF-8"

fc.configureGlobal({ seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 200) })
