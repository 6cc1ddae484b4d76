// peers: dbus-daemon dbus-bin libglib2.0-bin systemd util-linux python3-gi
import { FileDescriptor, Native } from "@effect-gio/core"
import { DBusConnection, DBusMonitor, DBusName, DBusProxy, MemoryBus } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Fiber, Schedule, Scope, Stream } from "effect"
import { mkdirSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { descriptorCount, PYTHON, run, temporaryFolder } from "../../../test/support/process.ts"
import { descriptorWith, Mirror, mirrorAt, serveMirror, textOf } from "./support/mirror.ts"
import {
  at,
  bakerOn,
  busCall,
  captureLogs,
  on,
  ownBaker,
  reader,
  reasonOf,
  roundTrip,
  serveBaker,
  started
} from "./support/world.ts"

const withEnv = (env: Record<string, string>) =>
  Effect.provideService(ConfigProvider.ConfigProvider, ConfigProvider.fromEnv({ env }))
const idOf = (address: string) => Effect.flatMap(DBusConnection.connect(address), roundTrip)
const reconnect = Schedule.spaced("5 millis")

it.live("the session, system and starter buses are found, and can be used at once", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    const [session, system] = [yield* startDaemon({ listen: `unix:path=${folder}/bus` }), yield* startDaemon()]
    const env = { XDG_RUNTIME_DIR: folder, DBUS_SYSTEM_BUS_ADDRESS: system.address, DBUS_STARTER_BUS_TYPE: "system" }
    const { layerSession, layerSystem, layerStarter } = DBusConnection
    const idIn = (layer: typeof layerSession) => Effect.provide(DBusConnection.DBusConnection.use(roundTrip), layer)
    const ids = yield* withEnv(env)(Effect.forEach([layerSession, layerSystem, layerStarter], idIn))
    expect(ids).toEqual(yield* Effect.forEach([session.address, system.address, system.address], idOf))
    expect(ids[0]).not.toEqual(ids[1])
    for (const [layer, more, id] of [
      [layerSession, { DBUS_SESSION_BUS_ADDRESS: system.address }, ids[1]],
      [layerSession, { DBUS_SESSION_BUS_ADDRESS: "autolaunch:" }, ids[0]],
      [layerStarter, { DBUS_STARTER_ADDRESS: session.address }, ids[0]]
    ] as const)
      expect(yield* withEnv({ ...env, ...more })(idIn(layer))).toEqual(id)
    expect((yield* Effect.flip(withEnv({})(idOf("session")))).message).toContain("DBUS_SESSION_BUS_ADDRESS")
  })
)

it.live("every transport reaches the daemon", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    for (const options of [
      { listen: `unix:abstract=${folder}` },
      { listen: `unix:path=${folder}/a%20b` },
      { listen: "tcp:host=127.0.0.1", config: "<auth>ANONYMOUS</auth><allow_anonymous/>" },
      { listen: "nonce-tcp:host=127.0.0.1", config: "<auth>ANONYMOUS</auth><allow_anonymous/>" }
    ]) {
      const { address } = yield* startDaemon(options)
      expect((yield* DBusConnection.connect(`unix:path=${folder}/none;${address}`)).uniqueName).toMatch(/^:1\./)
    }
  })
)

it.live("a bad address says what is wrong with it", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    for (const [text, words] of [
      ["/run/bus", "unix:path=/run/bus"],
      ["unix:path=%zz", "hexadecimal"],
      ["unix:", "path= and abstract="],
      ["tcp:host=127.0.0.1", "port="],
      ["autolaunch:", "not one of unix"],
      [address.replace(/guid=\w+/, "guid=00"), "its guid is"]
    ]) {
      expect((yield* Effect.flip(DBusConnection.connect(text!))).message).toContain(words)
    }
  })
)

it.live("a client inside a user namespace gets in", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    const main = join(import.meta.dirname, "../src/internal/cli/main.ts")
    const args = ["codegen", "--bus", address, "--name", "org.freedesktop.DBus", "--out", yield* temporaryFolder]
    expect(yield* run("unshare", ["--map-user=4242", process.execPath, main, ...args])).toContain(
      "org.freedesktop.DBus.ts"
    )
  })
)

it.live("gdbus, busctl and dbus-send each call us, and read our introspection", () =>
  Effect.gen(function* () {
    const { address } = yield* startDaemon()
    yield* on(yield* DBusConnection.connect(address))(ownBaker())
    const method = "org.example.Baker1.Bake"
    expect(yield* run("gdbus", ["call", "-a", address, "-d", at.name, "-o", at.path, "-m", method, "9", "plum"])).toBe(
      "('plum 9',)"
    )
    expect(
      yield* run("dbus-send", [
        `--bus=${address}`,
        "--print-reply=literal",
        `--dest=${at.name}`,
        at.path,
        method,
        "uint32:8",
        "string:fig"
      ])
    ).toBe("fig 8")
    expect(yield* run("busctl", [`--address=${address}`, "introspect", at.name, at.path])).toMatch(
      /\.Baked +property +u +2 +emits-change/
    )
    expect(yield* run("busctl", [`--address=${address}`, "tree", "--list", at.name])).toBe(
      "/\n/org\n/org/example\n/org/example/Baker"
    )
  })
)

it.live("killing the daemon under load settles every call, and a reconnecting service comes back in order", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "bus")
    const daemon = yield* startDaemon({ listen: `unix:path=${path}` })
    const [server, client] = yield* Effect.replicateEffect(
      DBusConnection.connect(`unix:path=${path}`, { reconnect }),
      2
    )
    const { object, entered, baked } = yield* on(server!)(serveBaker())
    const ownership = yield* on(server!)(reader(DBusName.ownership(at.name, { allowReplacement: true })))
    expect((yield* ownership)._tag).toBe("Acquired")
    yield* server!.subscribe({ member: "Anything" })
    const baker = yield* bakerOn(client!)
    const [done, presence] = [
      yield* reader(yield* baker.subscribe.Done),
      yield* reader(yield* on(client!)(DBusName.watch(at.name)))
    ]
    expect((yield* presence)._tag).toBe("Appeared")
    const lanes = Array.from({ length: 200 }, (_, lane) =>
      reasonOf(Effect.forever(lane % 2 ? baker.call.Wait() : baker.get.Baked))
    )
    const load = yield* started(Effect.all(lanes, { concurrency: "unbounded" }))
    yield* entered
    const sent: Array<string> = []
    yield* server!.addFilter((message, direction) => {
      if (direction === "outgoing" && message.type === "method_call")
        sent.push([message.member, message.body[1]].join(""))
      return message
    })

    yield* daemon.kill()
    expect(new Set(yield* Fiber.join(load))).toEqual(new Set(["Closed"]))
    expect((yield* ownership)._tag).toBe("Lost")
    expect(yield* reasonOf(baker.call.Bake({ radius: 9, flavor: "never sent" }))).toBe("Closed")

    rmSync(path, { force: true })
    yield* startDaemon({ listen: `unix:path=${path}` })
    expect((yield* ownership)._tag).toBe("Acquired")
    expect(sent).toEqual(["Hello", "AddMatch", "RequestName5"])
    expect((yield* Effect.replicateEffect(presence, 2)).map(({ _tag }) => _tag)).toEqual(["Vanished", "Appeared"])
    expect([yield* baker.get.Baked, baked.value]).toEqual([0, 0])
    yield* object.emit.Done({ cake: "again" })
    expect(yield* done).toEqual({ cake: "again" })
  }).pipe(captureLogs().provide)
)

it.live("the error for a well-known bus that is not there says which it is, and where it was looked for", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    const environment = ConfigProvider.layer(ConfigProvider.fromEnv({ env: { XDG_RUNTIME_DIR: folder } }))
    const error = yield* Effect.flip(Effect.provide(DBusConnection.connect("session"), environment))
    expect(error.reason._tag).toBe("NotFound")
    expect(error.message).toContain(`Could not connect to the session bus at ${folder}/bus: `)
  })
)

it.live("with no bus, ownership says Lost, and Acquired when one comes", () =>
  Effect.gen(function* () {
    const listen = `unix:path=${yield* temporaryFolder}/bus`
    const next = yield* on(yield* DBusConnection.connect(listen, { reconnect }))(reader(DBusName.ownership(at.name)))
    expect(yield* next).toMatchObject({ _tag: "Lost", error: { message: expect.stringContaining("ENOENT") } })
    const givingUp = yield* DBusConnection.connect(listen, { reconnect: Schedule.recurs(2) })
    expect(yield* reasonOf(givingUp.closed)).toBe("NotFound")
    yield* startDaemon({ listen })
    expect(yield* next).toEqual({ _tag: "Acquired" })
  }).pipe(captureLogs().provide)
)

it.live("a call or a watch starts a service, unless told not to", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    mkdirSync(join(folder, "services"))
    const exec = `${PYTHON} ${join(import.meta.dirname, "support/gio.py")} service bus unix:path=${folder}/bus`
    writeFileSync(
      join(folder, "services", `${mirrorAt.name}.service`),
      `[D-BUS Service]\nName=${mirrorAt.name}\nExec=${exec}\n`
    )
    for (const how of ["call", "watch"]) {
      yield* Effect.gen(function* () {
        rmSync(`${folder}/bus`, { force: true })
        const { address } = yield* startDaemon({
          listen: `unix:path=${folder}/bus`,
          config: `<servicedir>${folder}/services</servicedir>`
        })
        const connection = yield* DBusConnection.connect(address)
        const proxy = (noAutoStart: boolean) => on(connection)(DBusProxy.make(Mirror, { ...mirrorAt, noAutoStart }))
        expect(yield* reasonOf((yield* proxy(true)).get.Label)).toBe("NameHasNoOwner")
        if (how === "watch")
          expect(
            (yield* yield* reader(yield* on(connection)(DBusName.watch(mirrorAt.name, { autoStart: true }))))._tag
          ).toBe("Appeared")
        expect(yield* (yield* proxy(how === "watch")).get.Label).toBe("first")
      }).pipe(Effect.scoped)
    }
  })
)

const buses = {
  daemon: Effect.map(startDaemon(), ({ address }) => DBusConnection.connect(address)),
  memory: Effect.map(MemoryBus.make(), (bus) => bus.connect())
}

it.live.each(["daemon", "memory"] as const)(
  "descriptors belong to scopes and none is left open, on the %s bus",
  (kind) =>
    Effect.gen(function* () {
      const connect = yield* buses[kind]
      const [server, client] = [yield* connect, yield* connect]
      yield* on(server)(Effect.andThen(serveMirror, DBusName.own(mirrorAt.name)))
      const mirror = yield* on(client)(DBusProxy.make(Mirror, mirrorAt))
      const before = descriptorCount()
      const relay = (text: string) => Effect.flatMap(descriptorWith(text), (source) => mirror.call.Relay({ source }))
      const texts = Array.from({ length: 20 }, (_, index) => `text ${index}`)
      const replies = yield* Effect.scoped(
        Effect.forEach(texts, (text) => Effect.map(relay(text), (reply) => [textOf(reply), reply] as const), {
          concurrency: 8
        })
      )
      expect(replies.map(([text, { fd }]) => [text, fd])).toEqual(texts.map((text) => [text.toUpperCase(), -1]))

      yield* Effect.gen(function* () {
        const kept = yield* Effect.flatMap(Effect.scope, (outer) =>
          Effect.scoped(Effect.flatMap(relay("kept"), (reply) => Scope.provide(FileDescriptor.duplicate(reply), outer)))
        )
        expect(textOf(kept)).toBe("KEPT")
        // Nobody takes these: a reply that was not waited for, a call to no object, and a signal that nobody hears.
        const unwanted = {
          destination: mirrorAt.name,
          interface: Mirror.name,
          member: "Relay",
          signature: "h",
          body: [kept]
        } as const
        yield* client.send({ ...unwanted, type: "method_call", path: mirrorAt.path })
        yield* Effect.flip(client.call({ ...unwanted, path: "/none" }))
        yield* client.emit({ ...unwanted, path: "/" })
      }).pipe(Effect.scoped)
      yield* mirror.get.Label
      expect(descriptorCount()).toBe(before)
    })
)

it.live("without koffi a descriptor is refused, naming the package", () =>
  Effect.gen(function* () {
    const client = yield* Effect.provideService(yield* buses.daemon, Native.Enabled, false)
    const sending = client.emit({
      path: "/",
      interface: "a.b",
      member: "C",
      signature: "h",
      body: [yield* descriptorWith("")]
    })
    expect((yield* Effect.flip(sending)).message).toContain("koffi")
  })
)

it.live.each(["daemon", "memory"] as const)(
  "a monitor sees the calls of others and their replies, on the %s bus",
  (kind) =>
    Effect.gen(function* () {
      const connect = yield* buses[kind]
      yield* on(yield* connect)(ownBaker())
      const baker = yield* bakerOn(yield* connect)
      const seen = yield* DBusMonitor.watch(connect, {
        rules: [{ member: "Split" }, { type: "method_return", sender: at.name }]
      })
      yield* baker.call.Split({ text: "abc" })
      expect((yield* Stream.runCollect(Stream.take(seen, 2))).map(({ body }) => body)).toEqual([["abc"], ["a", 3n]])
    })
)

it.live("a sender waits while the bus takes nothing, and goes on when it does", () =>
  Effect.gen(function* () {
    const daemon = yield* startDaemon()
    const connection = yield* DBusConnection.connect(daemon.address)
    daemon.child.kill("SIGSTOP")
    let count = 0
    const signal = {
      path: "/",
      interface: "a.b",
      member: "C",
      signature: "ay",
      body: [new Uint8Array(500_000)]
    } as const
    const sending = yield* started(
      Effect.replicateEffect(
        Effect.map(connection.emit(signal), () => count++),
        40
      )
    )
    expect(
      yield* reasonOf(connection.call({ destination: "a.b", path: "/", member: "C" }, { timeout: "100 millis" }))
    ).toBe("TimedOut")
    expect(count).toBeLessThan(8)
    daemon.child.kill("SIGCONT")
    expect(yield* Fiber.join(sending)).toHaveLength(40)
  })
)

it.live("G_DBUS_DEBUG logs the topics that it names, and no others", () =>
  Effect.gen(function* () {
    const connect = yield* buses.daemon
    const logsFor = Effect.fnUntraced(function* (G_DBUS_DEBUG: string) {
      const { lines, provide } = captureLogs()
      const asking = Effect.flatMap(connect, (connection) =>
        busCall(connection, "NameHasOwner", { signature: "s", body: ["a.secret"] })
      )
      yield* asking.pipe(Effect.scoped, provide, withEnv({ G_DBUS_DEBUG }))
      return ["AUTH EXTERNAL", "NameHasOwner", "a.secret", "Read ", "Connecting", "NameAcquired"].filter((word) =>
        lines.join().includes(word)
      )
    })
    expect(yield* logsFor("")).toEqual([])
    expect(yield* logsFor("call,authentication")).toEqual(["AUTH EXTERNAL", "NameHasOwner"])
    expect(yield* logsFor("all")).toHaveLength(6)
  })
)
