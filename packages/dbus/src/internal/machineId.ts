/** The answer to `GetMachineId`. */
import { readFileSync } from "node:fs"
import * as DBusError from "../DBusError.ts"

/** Container images leave these files empty, and systemd writes "uninitialized" during a first boot. */
export const machineId = (
  files: ReadonlyArray<string> = ["/var/lib/dbus/machine-id", "/etc/machine-id"]
): string | DBusError.DBusError => {
  for (const file of files) {
    try {
      const id = readFileSync(file, "ascii").trim()
      if (/^[\da-f]{32}$/i.test(id)) return id
    } catch {
      continue
    }
  }
  return DBusError.make("FileNotFound", `This machine has no ID in ${files.join(" or ")}`)
}
