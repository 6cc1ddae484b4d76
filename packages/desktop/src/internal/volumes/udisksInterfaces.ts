/** The parts of UDisks2's interfaces that are used. */
import type { DBusInterface } from "@effect-gio/dbus/DBusInterface"

const read = <const S extends string>(type: S): { readonly type: S; readonly access: "read" } => ({
  type,
  access: "read"
})

export const UDISKS = { name: "org.freedesktop.UDisks2", path: "/org/freedesktop/UDisks2" } as const

export const Drive = {
  name: "org.freedesktop.UDisks2.Drive",
  definition: {
    methods: { Eject: { in: { options: "a{sv}" } } },
    properties: {
      Vendor: read("s"),
      Model: read("s"),
      MediaAvailable: read("b"),
      MediaCompatibility: read("as"),
      Removable: read("b"),
      Ejectable: read("b")
    }
  }
} as const satisfies DBusInterface

export const Block = {
  name: "org.freedesktop.UDisks2.Block",
  definition: {
    properties: {
      Device: read("ay"),
      PreferredDevice: read("ay"),
      Drive: read("o"),
      CryptoBackingDevice: read("o"),
      IdType: read("s"),
      IdLabel: read("s"),
      IdUUID: read("s"),
      HintSystem: read("b"),
      HintIgnore: read("b"),
      HintAuto: read("b"),
      HintName: read("s"),
      HintIconName: read("s")
    }
  }
} as const satisfies DBusInterface

export const Filesystem = {
  name: "org.freedesktop.UDisks2.Filesystem",
  definition: {
    methods: {
      Mount: { in: { options: "a{sv}" }, out: { mount_path: "s" } },
      Unmount: { in: { options: "a{sv}" } }
    },
    properties: { MountPoints: read("aay") }
  }
} as const satisfies DBusInterface
