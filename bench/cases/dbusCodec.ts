/** The codec alone, on a PropertiesChanged signal. Both libraries keep the types of its variants. */
import { DBusMessage, Variant } from "@effect-gio/dbus"
import dbusNative from "dbus-native"
import { Effect, Result } from "effect"
import assert from "node:assert/strict"
import { createRequire } from "node:module"
import type { Benchmark, Contender } from "../benchmark.ts"

const MESSAGES = 50_000

const native: {
  marshall(message: object): Buffer
  unmarshall(bytes: Buffer, options: object): { body: Array<unknown> }
} = createRequire(import.meta.url)("dbus-native/lib/message.js")

const signal = <V>(variant: (signature: string, value: unknown) => V) => ({
  serial: 7,
  path: "/org/freedesktop/NetworkManager/Devices/3",
  interface: "org.freedesktop.DBus.Properties",
  member: "PropertiesChanged",
  signature: "sa{sv}as",
  body: [
    "org.freedesktop.NetworkManager.Device",
    {
      State: variant("u", 100),
      Interface: variant("s", "wlp3s0"),
      Managed: variant("b", true),
      Speed: variant("d", 866.7)
    },
    ["Ip4Config"]
  ]
})

const ours = { ...signal(Variant.make), type: "signal" } as const
const theirs = { ...signal((signature, value) => new dbusNative.Variant(signature, value)), type: 4 }
const bytes = Buffer.from(Result.getOrThrow(DBusMessage.encode(ours)))
const options = { plainValues: true, variants: "wrap" }

const loop =
  (isRight: () => boolean): Contender =>
  () =>
    Effect.succeed(
      Effect.sync(() => {
        for (let index = 0; index < MESSAGES; index++) assert(isRight())
        return MESSAGES
      })
    )

export default [
  {
    name: "dbus-encode",
    unit: "messages",
    contenders: {
      "effect-gio": loop(() => Result.getOrThrow(DBusMessage.encode(ours)).length === bytes.length),
      "dbus-native": loop(() => native.marshall(theirs).length === bytes.length)
    }
  },
  {
    name: "dbus-decode",
    unit: "messages",
    contenders: {
      "effect-gio": loop(() => Result.getOrThrow(DBusMessage.decode(bytes)).body.length === 3),
      "dbus-native": loop(() => native.unmarshall(bytes, options).body.length === 3)
    }
  }
] satisfies Array<Benchmark>
