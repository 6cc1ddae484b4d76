// peers: dbus-daemon python3 systemd
import {
  DBusDaemon,
  DBusInterface,
  DBusIntrospection,
  DBusName,
  DBusObject,
  DBusPath,
  DBusProxy
} from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Option, Record, Stream } from "effect"
import * as fc from "fast-check"
import { mkdirSync, readdirSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { PYTHON, run, temporaryFolder } from "../../../test/support/process.ts"
import { delivered, proxyTo, startSystemBus } from "./support/systemBus.ts"
import { at, type Baker, on, ownBaker, reasonOf, twoConnections } from "./support/world.ts"

const Job = DBusInterface.make("org.example.Job", { signals: { Progress: { percent: "y" }, Done: {} } })

it.live("subscribeAll gives the signals of the definition in the order sent", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    const { emit } = yield* on(server)(DBusObject.serve("/a", Job, {}))
    const signals = yield* (yield* proxyTo(server, client, Job)).subscribeAll
    const unknown = server.emit({ path: "/a", interface: Job.name, member: "Other" })
    yield* Effect.all([emit.Progress({ percent: 1 }), unknown, emit.Done(), emit.Progress({ percent: 2 })])
    expect(yield* Stream.runCollect(Stream.take(signals, 3))).toEqual([
      { _tag: "Progress", args: { percent: 1 } },
      { _tag: "Done", args: {} },
      { _tag: "Progress", args: { percent: 2 } }
    ])
  })
)

it.live("subscribeUnder hears the service's objects below a path, and no others", () =>
  Effect.gen(function* () {
    const { server, client } = yield* startSystemBus()
    yield* on(server)(DBusName.own(Job.name))
    const signals = yield* on(client)(DBusProxy.subscribeUnder(Job, "Progress", { name: Job.name, path: "/jobs" }))
    const progress = { interface: Job.name, member: "Progress", signature: "y", body: [5] } as const
    yield* Effect.andThen(
      client.emit({ ...progress, path: "/jobs/forged", destination: client.uniqueName }),
      delivered(client, client)
    )
    for (const path of ["/jobs2", "/jobs/a/b", "/", "/jobs"]) yield* server.emit({ ...progress, path })
    expect(yield* Stream.runCollect(Stream.take(signals, 2))).toEqual([
      { path: "/jobs/a/b", args: { percent: 5 } },
      { path: "/jobs", args: { percent: 5 } }
    ])
    expect(yield* reasonOf(on(client)(DBusProxy.subscribeUnder(Job, "Nope" as never, at)))).toBe("InvalidArgument")
  })
)

it.live("the definition of the bus is that of dbus-daemon", () =>
  Effect.gen(function* () {
    const { client } = yield* startSystemBus()
    const { interfaces } = yield* on(client)(DBusIntrospection.introspect(DBusDaemon.at))
    const signatures = ({ methods = {}, signals = {} }: DBusInterface.Definition) => ({
      ...Record.map(methods, (method) => [method.in, method.out].map((args = {}) => Object.values(args))),
      ...Record.map(signals, (args) => Object.values(args))
    })
    expect(signatures(DBusDaemon.Bus.definition)).toEqual(
      signatures(interfaces.find(({ name }) => name === DBusDaemon.Bus.name)!.definition)
    )
    const bus = yield* on(client)(DBusProxy.make(DBusDaemon.Bus, DBusDaemon.at))
    const changes = yield* bus.subscribe.NameOwnerChanged
    expect(yield* bus.call.RequestName({ name: "a.b", flags: ["doNotQueue"] })).toBe("primaryOwner")
    expect(yield* Stream.runHead(changes)).toEqual(
      Option.some({ name: "a.b", oldOwner: "", newOwner: client.uniqueName })
    )
    expect((yield* bus.call.GetConnectionCredentials({ name: "a.b" })).ProcessID).toBe(process.pid)
  })
)

const SD_BUS_ESCAPE = `
import ctypes, json, sys
systemd, path = ctypes.CDLL("libsystemd.so.0"), ctypes.c_char_p()
for text in json.load(sys.stdin):
    systemd.sd_bus_path_encode(b"/p", text.encode(), ctypes.byref(path))
    print(path.value.decode()[3:])`

it("path elements are escaped as sd-bus does it", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.oneof(fc.string({ unit: "grapheme" }), fc.string()), { minLength: 200 }),
      async (more) => {
        const texts = ["", "1a1", "_", "12", "ssh.service", ...more]
        const theirs = await Effect.runPromise(run(PYTHON, ["-c", SD_BUS_ESCAPE], { input: JSON.stringify(texts) }))
        expect(theirs.split("\n")).toEqual(texts.map(DBusPath.escape))
      }
    ),
    { numRuns: 1 }
  ))

it("unescape undoes escape, and takes nothing else", async () => {
  await fc.assert(
    fc.property(fc.string({ unit: "binary" }), (text) => {
      expect(DBusPath.unescape(DBusPath.escape(text))).toEqual(Option.some(text))
    })
  )
  for (const element of ["", "_61", "a_", "_2E", "_ff", "1", "é"])
    expect(DBusPath.unescape(element)).toEqual(Option.none())
})

it.live("codegen walks a live service, and its code fails with the errors that the service declares", () =>
  Effect.gen(function* () {
    const { address, server } = yield* startSystemBus()
    const Other = DBusInterface.make(Job.name, { signals: { Done: {}, Paused: {} } })
    yield* on(server)(
      Effect.all([ownBaker(), DBusObject.serve("/jobs/a", Job, {}), DBusObject.serve("/jobs/b/c", Other, {})])
    )
    const [folder, dbus] = [yield* temporaryFolder, join(import.meta.dirname, "..")]
    mkdirSync(join(folder, "node_modules/@effect-gio"), { recursive: true })
    symlinkSync(dbus, join(folder, "node_modules/@effect-gio/dbus"))
    const cli = join(dbus, "src/internal/cli/main.ts")
    yield* run(process.execPath, [
      cli,
      "codegen",
      "--bus",
      address,
      "--name",
      at.name,
      "--recursive",
      "--out",
      join(folder, "out")
    ])
    expect(readdirSync(join(folder, "out"))).toEqual(["org.example.Baker1.ts", "org.example.Job.ts"])
    const load = (name: string) => Effect.promise(() => import(join(folder, "out", name)))
    expect(Object.keys((yield* load("org.example.Job.ts")).Job.definition.signals)).toEqual([
      "Progress",
      "Done",
      "Paused"
    ])
    const { Baker1, TooSmall, OvenOff } = yield* load("org.example.Baker1.ts")
    const baker = yield* on(server)(DBusProxy.make(Baker1 as typeof Baker, at))
    expect(yield* Effect.flip(baker.call.Bake({ radius: 1, flavor: "" }))).toBeInstanceOf(TooSmall)
    yield* baker.set.Heat(0)
    const error = yield* Effect.flip(baker.call.Bake({ radius: 9, flavor: "" }))
    expect([error instanceof OvenOff, error._tag, error.message]).toEqual([true, "OvenOff", "it is cold"])
  })
)
