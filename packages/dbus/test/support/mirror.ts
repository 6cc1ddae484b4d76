/** Our side of the interface in gio.py. */
import { FileDescriptor } from "@effect-gio/core"
import { DBusInterface, DBusObject } from "@effect-gio/dbus"
import { Effect, Schema, SubscriptionRef } from "effect"
import { openSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { temporaryFolder } from "../../../../test/support/process.ts"

export class Cracked extends Schema.TaggedError<Cracked>()("Cracked", { message: Schema.String }) {}

export const mirrorAt = { name: "org.example.Mirror", path: "/org/example/Mirror" }

export const Mirror = DBusInterface.make("org.example.Mirror1", {
  methods: {
    Echo: { in: { value: "v" }, out: { value: "v" } },
    Fail: { in: { message: "s" }, errors: { "org.example.Error.Cracked": Cracked } },
    Relay: { in: { source: "h" }, out: { shouted: "h" } }
  },
  properties: { Label: { type: "s", access: "readwrite" } },
  signals: { Echoed: { value: "v" } }
})

export const descriptorWith = Effect.fnUntraced(function* (text: string) {
  const file = join(yield* temporaryFolder, "text")
  writeFileSync(file, text)
  return yield* FileDescriptor.adopt(openSync(file, "r"))
})

export const textOf = ({ fd }: FileDescriptor.FileDescriptor) => readFileSync(fd, "utf8")

export const serveMirror = Effect.gen(function* () {
  const object: DBusObject.DBusObject<typeof Mirror.definition> = yield* DBusObject.serve(mirrorAt.path, Mirror, {
    methods: {
      Echo: Effect.fnUntraced(function* ({ value }) {
        yield* object.emit.Echoed({ value })
        return value
      }),
      Fail: ({ message }) => new Cracked({ message }),
      Relay: ({ source }) => descriptorWith(textOf(source).toUpperCase())
    },
    properties: { Label: yield* SubscriptionRef.make("first") }
  })
})
