/** The interface of the daemon, for it and for its clients. */
import { DBusInterface, DBusValue } from "@effect-gio/dbus"
import { Schema } from "effect"

export const Motd = DBusInterface.make("org.example.Motd1", {
  methods: {
    Post: {
      in: {
        text: DBusValue.schema("s", Schema.String.check(Schema.isPattern(/^\P{Cc}{1,200}$/u))),
        options: DBusValue.dictionary({ replace: DBusValue.optional("b") })
      }
    }
  },
  properties: { Text: { type: "s", access: "read" } }
})

export const at = { name: "org.example.Motd", path: "/org/example/Motd" }
