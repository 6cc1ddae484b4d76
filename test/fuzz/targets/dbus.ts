import { Effect, Result } from "effect"
import * as fc from "fast-check"
import {
  DBusAddress,
  DBusConnection,
  DBusMatchRule,
  DBusMessage,
  DBusObjectManager,
  DBusServer,
  Variant
} from "../../../packages/dbus/src/index.ts"
import { generate } from "../../../packages/dbus/src/internal/introspection/generate.ts"
import { readIntrospection } from "../../../packages/dbus/src/internal/introspection/read.ts"
import { signals } from "../../../packages/dbus/test/support/arbitraries.ts"
import { at, Baker, serveBaker } from "../../../packages/dbus/test/support/world.ts"
import { saying } from "../peer.ts"
import type { Target } from "../target.ts"

const encode = (message: DBusMessage.Message, byteOrder?: "big"): Uint8Array =>
  Result.getOrThrow(DBusMessage.encode(message, { byteOrder }))

const call = (iface: string, member: string, signature = "", ...body: Array<unknown>): Uint8Array =>
  encode({ type: "method_call", serial: 1, path: at.path, interface: iface, member, signature, body })

const XML = `<?xml version="1.0"?><!DOCTYPE node [<!ENTITY e "text">]><node name="/"><!-- a.b:\n @short_description: <literal>x</literal> -->
<interface name="a.b"><method name="M"><doc:doc><doc:para>&e;</doc:para></doc:doc><arg name="x" type="a{sv}" direction="out"/></method>
<signal name="S"><arg type="(ii)"/></signal><property name="P" type="u" access="read"><annotation name="a.c" value="1"/></property></interface><node name="c"/></node>`

export default [
  {
    name: "dbus-message",
    seeds: async () =>
      (await fc.sample(signals, { numRuns: 60, seed: 1 })).map((message, index) =>
        encode(message, index % 2 ? "big" : undefined)
      ),
    run: (bytes) => Effect.map(Effect.fromResult(DBusMessage.decode(bytes)), encode)
  },
  {
    name: "dbus-text",
    seeds: () => [
      "unix:path=/a%20b,guid=00;tcp:host=localhost,port=1",
      "type='signal',path_namespace='/a',arg1=\\',arg2path='/a/'"
    ],
    run: (bytes) =>
      Effect.fromResult(Result.orElse(DBusAddress.parse(bytes.toString()), () => DBusMatchRule.parse(bytes.toString())))
  },
  {
    name: "dbus-xml",
    seeds: () => [XML],
    run: (bytes) => Effect.map(readIntrospection(bytes, "a file"), ({ interfaces }) => interfaces.map(generate))
  },
  {
    name: "dbus-server",
    seeds: () =>
      [
        call(Baker.name, "Echo", "v", Variant.make("as", ["a"])),
        call("org.freedesktop.DBus.Properties", "Set", "ssv", Baker.name, "Heat", Variant.make("q", 1)),
        call("org.freedesktop.DBus.Introspectable", "Introspect")
      ].map((message) =>
        Buffer.concat([Buffer.from("\0AUTH\r\nAUTH ANONYMOUS 61\r\nNEGOTIATE_UNIX_FD\r\nBEGIN\r\n"), message, message])
      ),
    run: (bytes) =>
      saying(bytes).pipe(
        Effect.flatMap((stream) =>
          DBusServer.accept(stream, Effect.andThen(DBusObjectManager.serve("/"), serveBaker()), { anonymous: true })
        ),
        Effect.flatMap(({ closed }) => Effect.ignore(closed)),
        Effect.scoped
      )
  },
  {
    name: "dbus-client",
    seeds: () => [
      Buffer.concat([
        Buffer.from("DATA\r\nREJECTED ANONYMOUS\r\nOK 00\r\n"),
        encode({ type: "method_return", serial: 1, replySerial: 1, signature: "s", body: [":1.1"] })
      ])
    ],
    run: (bytes) =>
      Effect.scoped(
        Effect.flatMap(saying(bytes), (stream) =>
          Effect.catchReason(DBusConnection.fromStream(stream), "IOError", "Closed", () => Effect.void)
        )
      )
  }
] satisfies Array<Target>
