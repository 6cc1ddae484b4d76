// peers: dbus-daemon python3-gi
import { DBusConnection, DBusMessage, DBusName, DBusProxy, DBusServer, MemoryBus } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Result } from "effect"
import * as fc from "fast-check"
import { join } from "node:path"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { PYTHON, run, start, temporaryFolder } from "../../../test/support/process.ts"
import { signals, variants } from "./support/arbitraries.ts"
import { Cracked, descriptorWith, Mirror, mirrorAt, serveMirror, textOf } from "./support/mirror.ts"
import { on, reader, reasonOf } from "./support/world.ts"

const script = join(import.meta.dirname, "support/gio.py")

const startService = Effect.fnUntraced(function* (over: "bus" | "peer", address: string) {
  const peer = yield* start(PYTHON, [script, "service", over, address])
  const connection = yield* DBusConnection.connect((yield* peer.waitFor(/ready (\S+)\n/))[1]!, {
    peer: over === "peer"
  })
  return yield* on(connection)(
    DBusProxy.make(Mirror, { path: mirrorAt.path, name: over === "bus" ? mirrorAt.name : undefined })
  )
})

const drive = Effect.fnUntraced(function* (mirror: DBusProxy.DBusProxy<typeof Mirror.definition>) {
  const echoed = yield* reader(yield* mirror.subscribe.Echoed)
  for (const value of yield* Effect.promise(() => fc.sample(variants(), { numRuns: 100 }))) {
    expect([yield* mirror.call.Echo({ value }), yield* echoed]).toEqual([value, { value }])
  }
  const error = yield* Effect.flip(mirror.call.Fail({ message: "in two" }))
  expect([error instanceof Cracked, error.message]).toEqual([true, "in two"])
  expect(textOf(yield* mirror.call.Relay({ source: yield* descriptorWith("from us") }))).toBe("FROM US")
  const label = yield* reader(mirror.changes.Label)
  expect([yield* label, yield* mirror.set.Label("second"), yield* label]).toEqual(["first", undefined, "second"])
})

const expectClient = (over: "bus" | "peer", address: string) =>
  Effect.map(run(PYTHON, [script, "client", over, address]), (output) =>
    expect(output.split("\n")).toEqual([
      "echo True",
      "error GDBus.Error:org.example.Error.Cracked: in two",
      "relay FROM GIO",
      "label 'first'",
      "signal True"
    ])
  )

const ownMirror = Effect.andThen(serveMirror, DBusName.own(mirrorAt.name))
const unixAddress = Effect.map(temporaryFolder, (folder) => `unix:path=${folder}/socket`)

it.live("we call GIO through a daemon", () =>
  Effect.flatMap(startDaemon(), ({ address }) => Effect.flatMap(startService("bus", address), drive))
)

it.live("GIO calls us through a daemon", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    yield* on(yield* DBusConnection.connect(address))(ownMirror)
    yield* expectClient("bus", address)
  })
)

it.live("we call GIO's server", () =>
  Effect.flatMap(unixAddress, (address) => Effect.flatMap(startService("peer", address), drive))
)

it.live("GIO calls our server", () =>
  Effect.gen(function* () {
    yield* expectClient("peer", (yield* DBusServer.listen(yield* unixAddress, serveMirror)).address)
  })
)

it.live("GIO calls us on a MemoryBus that listens", () =>
  Effect.gen(function* () {
    yield* ownMirror
    const { address } = yield* (yield* MemoryBus.MemoryBus).listen(yield* unixAddress)
    yield* expectClient("bus", address)
  }).pipe(Effect.provide(MemoryBus.layer))
)

it.live.each(["tcp", "nonce-tcp"])(
  "we reach GIO's server over %s with a cookie, where descriptors are refused",
  (transport) =>
    Effect.gen(function* () {
      const mirror = yield* startService("peer", `${transport}:host=127.0.0.1`)
      expect(yield* mirror.get.Label).toBe("first")
      expect(yield* reasonOf(mirror.call.Relay({ source: yield* descriptorWith("") }))).toBe("NotSupported")
    })
)

it.live("GIO reads what we encode, and writes the same body", () =>
  Effect.gen(function* () {
    const messages = yield* Effect.promise(() => fc.sample(signals, { numRuns: 400 }))
    const ours = messages.map((message, index) =>
      Buffer.from(Result.getOrThrow(DBusMessage.encode(message, { byteOrder: index % 2 ? "big" : "little" })))
    )
    const output = yield* run(PYTHON, [script, "recode"], {
      input: ours.map((bytes) => `${bytes.toString("hex")}\n`).join("")
    })
    const theirs = output.split("\n").map((hex) => Buffer.from(hex, "hex"))
    const bodyOf = (bytes: Buffer) =>
      bytes.subarray(bytes.length - (bytes[0] === 0x6c ? bytes.readUInt32LE(4) : bytes.readUInt32BE(4))).toString("hex")
    expect(theirs.map(bodyOf)).toEqual(ours.map(bodyOf))
    expect(theirs.map((bytes) => Result.getOrThrow(DBusMessage.decode(bytes)).body)).toEqual(
      messages.map(({ body }) => body)
    )
  })
)
