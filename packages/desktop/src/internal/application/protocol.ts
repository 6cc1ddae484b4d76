/** The interfaces between the instances of an application. */
import * as DBusInterface from "@effect-gio/dbus/DBusInterface"

const freedesktop = {
  methods: {
    Activate: { in: { platform_data: "a{sv}" } },
    Open: { in: { uris: "as", platform_data: "a{sv}" } },
    ActivateAction: { in: { action_name: "s", parameter: "av", platform_data: "a{sv}" } }
  }
} as const

/** Of the Desktop Entry Specification, which launchers call. */
export const FreedesktopApplication: DBusInterface.DBusInterface<typeof freedesktop> = DBusInterface.make(
  "org.freedesktop.Application",
  freedesktop
)

const gtk = {
  methods: {
    Activate: { in: { platform_data: "a{sv}" } },
    Open: { in: { uris: "as", hint: "s", platform_data: "a{sv}" } },
    CommandLine: { in: { path: "o", args: "aay", platform_data: "a{sv}" }, out: { exit_status: "i" } }
  }
} as const

export const GtkApplication: DBusInterface.DBusInterface<typeof gtk> = DBusInterface.make("org.gtk.Application", gtk)

const output = { methods: { Print: { in: { message: "s" } }, PrintError: { in: { message: "s" } } } } as const

/** A later instance serves it while its command line is being handled. */
export const Output: DBusInterface.DBusInterface<typeof output> = DBusInterface.make(
  "org.gtk.private.CommandLine",
  output
)
