/** `org.gtk.Actions`, and the platform data that its calls and those of applications carry. */
import * as DBusInterface from "@effect-gio/dbus/DBusInterface"
import * as Variant from "@effect-gio/dbus/Variant"
import type { Request } from "./types.ts"

const definition = {
  methods: {
    List: { out: { list: "as" } },
    Describe: { in: { action_name: "s" }, out: { description: "(bgav)" } },
    DescribeAll: { out: { descriptions: "a{s(bgav)}" } },
    Activate: { in: { action_name: "s", parameter: "av", platform_data: "a{sv}" } },
    SetState: { in: { action_name: "s", value: "v", platform_data: "a{sv}" } }
  },
  signals: {
    Changed: { removals: "as", enable_changes: "a{sb}", state_changes: "a{sv}", additions: "a{s(bgav)}" }
  }
} as const

export const GtkActions: DBusInterface.DBusInterface<typeof definition> = DBusInterface.make(
  "org.gtk.Actions",
  definition
)

export const requestOf = (platformData: ReadonlyMap<string, Variant.Variant>): Request => {
  const token = platformData.get("activation-token") ?? platformData.get("desktop-startup-id")
  return { activationToken: Variant.is(token, "s") ? token.value : undefined, platformData }
}
