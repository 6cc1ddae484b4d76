// peers: dbus-daemon
import { IOStream } from "@effect-gio/core"
import { DBusConnection, DBusError, DBusInterface, DBusMessage, DBusProxy, MemoryBus, Variant } from "@effect-gio/dbus"
import { SocketListener, UnixSocket } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Option, Result } from "effect"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { temporaryFolder } from "../../../test/support/process.ts"
import { machineId } from "../src/internal/machineId.ts"
import { descriptorWith } from "./support/mirror.ts"
import { at, bakerOn, busCall, on, ownBaker, reasonOf, roundTrip, started, twoConnections } from "./support/world.ts"

/** Plays a server that answers each line of our client with the next of `answers`. */
const handshake = Effect.fnUntraced(function* (...answers: Array<string>) {
  const [ours, theirs] = yield* IOStream.pair()
  const connecting = yield* started(Effect.result(DBusConnection.fromStream(ours, { peer: true })))
  const heard: Array<string> = []
  for (const answer of answers) {
    heard.push(Option.getOrThrow(yield* theirs.input.readLine()))
    yield* theirs.output.write(`${answer}\r\n`)
  }
  const result = yield* Fiber.join(connecting)
  return [heard.slice(1), Result.isSuccess(result) ? "connected" : result.failure.reason._tag]
})

it.live("a client answers an unknown command with ERROR and goes on, and takes only REJECTED after CANCEL", () =>
  Effect.gen(function* () {
    expect(yield* handshake("EXTENSION_ORG_EXAMPLE 1", "OK 00")).toEqual([["ERROR"], "connected"])
    expect(yield* handshake("ERROR", "OK 00")).toEqual([["CANCEL"], "InvalidData"])
    expect(yield* handshake("HTTP/1.1 400 Bad Request")).toEqual([[], "InvalidData"])
  })
)

it.live("a client takes only AGREE_UNIX_FD or ERROR after NEGOTIATE_UNIX_FD", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const listener = yield* SocketListener.listen({ path })
    yield* started(Effect.flatMap(listener.accept, ({ output }) => output.write("OK 00\r\nREJECTED\r\n")))
    const error = yield* Effect.flip(DBusConnection.connect(`unix:path=${path}`, { peer: true }))
    expect(error.message).toContain('it answered NEGOTIATE_UNIX_FD with "REJECTED"')
  })
)

it.live("descriptors come in a read that ends with their message, which is how dbus-broker tells whose they are", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const listener = yield* UnixSocket.listen({ path })
    const connecting = yield* started(DBusConnection.connect(`unix:path=${path}`, { peer: true }))
    const { input, output, takeDescriptors } = yield* listener.accept
    yield* output.write("OK 00\r\nAGREE_UNIX_FD\r\n")
    yield* Effect.repeat(input.readLine(), { until: Option.contains("BEGIN") })
    const connection = yield* Fiber.join(connecting)

    const descriptor = yield* descriptorWith("")
    const members = ["Plain1", "Passing1", "Plain2", "Plain3", "Passing2", "Passing3", "Plain4"]
    const emit = (member: string) =>
      member.startsWith("Plain")
        ? connection.emit({ path: "/a", interface: "a.b", member })
        : connection.emit({ path: "/a", interface: "a.b", member, signature: "h", body: [descriptor] })
    yield* Effect.forEach(members, emit)

    const [heard, owners]: [Array<string>, Array<string | undefined>] = [[], []]
    while (heard.length < members.length) {
      const chunk = Buffer.from(Option.getOrThrow(yield* input.read()))
      heard.push(...chunk.toString("latin1").match(/P(lain|assing)\d/g)!)
      for (const taken of takeDescriptors(9)) {
        owners.push(heard.at(-1))
        yield* taken.close
      }
    }
    expect([heard, owners]).toEqual([members, ["Passing1", "Passing2", "Passing3"]])
  })
)

it.live("a MemoryBus ignores the reply serial of a signal", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    yield* on(server)(ownBaker())
    let replySerial = 0
    yield* server.addFilter((message) => {
      if (message.member !== "Wait") return message
      replySerial = message.serial
      return undefined
    })
    const baker = yield* bakerOn(client)
    const waiting = yield* started(baker.call.Wait())
    yield* baker.get.Baked
    const signal = { type: "signal", path: "/", interface: "a.b", member: "C" } as const
    yield* Effect.andThen(server.send({ ...signal, destination: client.uniqueName, replySerial }), server.close)
    expect(yield* reasonOf(Fiber.join(waiting))).toBe("NoReply")
  })
)

it("a header is an array, and has the limit of one", () => {
  const call = { type: "method_call", serial: 1, member: "A", signature: "", body: [] } as const
  const encoded = DBusMessage.encode({ ...call, path: `/${"a".repeat(2 ** 26)}` })
  expect(Result.isFailure(encoded) && encoded.failure.reason._tag).toBe("MessageTooLarge")
})

it.live("no reply is awaited for a method that is annotated NoReply, or for a message that gets none", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    const Bell = DBusInterface.make("org.example.Bell", {
      methods: { Ring: { annotations: { "org.freedesktop.DBus.Method.NoReply": "true" } } }
    })
    const bell = yield* on(client)(DBusProxy.make(Bell, { name: server.uniqueName, path: "/none" }))
    expect(yield* bell.call.Ring()).toBeUndefined()
    expect(yield* reasonOf(bell.call.Ring({}, { noReply: false }))).toBe("UnknownObject")
    const fields = { path: "/", interface: "a.b", member: "C" }
    for (const message of [{ type: "signal" }, { type: "method_call", noReply: true }] as const)
      expect(yield* reasonOf(client.request({ ...fields, ...message }))).toBe("InvalidArgument")
  })
)

it.live("the machine's ID comes from the first file that holds one", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    const files = ["absent", "empty", "good"].map((name) => join(folder, name))
    writeFileSync(files[1]!, "")
    writeFileSync(files[2]!, `${"ab".repeat(16)}\n`)
    expect(machineId(files)).toBe("ab".repeat(16))
    expect(DBusError.isDBusError(machineId(files.slice(0, 2)))).toBe(true)
    const [server, client] = yield* twoConnections
    const call = {
      type: "method_call",
      path: "/",
      interface: "org.freedesktop.DBus.Peer",
      member: "GetMachineId"
    } as const
    const own = machineId()
    for (const destination of ["org.freedesktop.DBus", server.uniqueName])
      expect((yield* client.request({ ...call, destination })).body).toEqual([
        typeof own === "string" ? own : own.message
      ])
  })
)

const addresses = {
  daemon: Effect.map(startDaemon(), ({ address }) => address),
  memory: Effect.flatMap(Effect.all([MemoryBus.make(), temporaryFolder]), ([bus, folder]) =>
    Effect.map(bus.listen(`unix:dir=${folder}`), ({ address }) => address)
  )
}

it.live.each(["daemon", "memory"] as const)("the %s bus has properties, and wants Hello first", (kind) =>
  Effect.gen(function* () {
    const address = yield* addresses[kind]
    const connection = yield* DBusConnection.connect(address)
    const bus = { destination: "org.freedesktop.DBus", path: "/org/freedesktop/DBus" }
    const [features] = yield* connection.call({
      ...bus,
      interface: "org.freedesktop.DBus.Properties",
      member: "Get",
      signature: "ss",
      body: [bus.destination, "Features"]
    })
    expect(Variant.isVariant(features) && features.value).toContain("HeaderFiltering")
    const monitor = { ...bus, interface: "org.freedesktop.DBus.Monitoring", member: "BecomeMonitor" }
    expect(yield* reasonOf(connection.call({ ...monitor, signature: "asu", body: [[], 1] }))).toBe("InvalidArgs")

    yield* on(connection)(ownBaker())
    const nameless = yield* DBusConnection.connect(address, { peer: true })
    expect(yield* reasonOf(busCall(nameless, "ListNames"))).toBe("AccessDenied")
    expect(yield* reasonOf(nameless.call({ destination: at.name, path: at.path, member: "Who" }))).toBe("Closed")
    yield* roundTrip(connection)
  })
)
