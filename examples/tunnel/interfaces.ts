/** The tunnel's D-Bus API, shared by the service and its clients. */
import { DBusInterface } from "@effect-gio/dbus"
import { Schema } from "effect"

export const NAME = "org.example.Tunnel1"
export const PATH = "/org/example/Tunnel1"

export class BadAddress extends Schema.TaggedError<BadAddress>()("BadAddress", { message: Schema.String }) {}
export class AddressInUse extends Schema.TaggedError<AddressInUse>()("AddressInUse", { message: Schema.String }) {}
export class BadOption extends Schema.TaggedError<BadOption>()("BadOption", { message: Schema.String }) {}

export const Manager = DBusInterface.make("org.example.Tunnel1.Manager", {
  methods: {
    Open: {
      in: { listen: "s", target: "s", options: "a{sv}" },
      out: { tunnel: "o" },
      errors: {
        "org.example.Tunnel1.Error.BadAddress": BadAddress,
        "org.example.Tunnel1.Error.AddressInUse": AddressInUse,
        "org.example.Tunnel1.Error.BadOption": BadOption
      }
    }
  }
})

export const Tunnel = DBusInterface.make("org.example.Tunnel1.Tunnel", {
  methods: { Close: {} },
  properties: {
    Address: { type: "s", access: "read", emitsChanged: "const" },
    Connections: { type: "u", access: "read" },
    // These change with every packet, which is too often to tell the bus.
    BytesSent: { type: "t", access: "read", emitsChanged: false },
    BytesReceived: { type: "t", access: "read", emitsChanged: false }
  },
  signals: { ConnectionFailed: { client: "s", message: "s" } }
})
