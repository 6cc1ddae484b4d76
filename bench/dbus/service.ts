/** The service that clients are measured against, and the C programs beside this file. */
import { DBusConnection, DBusInterface, DBusName, DBusObject, Variant } from "@effect-gio/dbus"
import { Console, Effect, type Scope } from "effect"
import { once } from "node:events"
import { join } from "node:path"
import { startDaemon } from "../../test/support/dbusDaemon.ts"
import { attempt, start, temporaryFolder } from "../../test/support/process.ts"
import { type Contender, Unavailable } from "../benchmark.ts"

export const at = { name: "org.example.Bench", path: "/bench" }
export const OBJECTS = 1000

export const Bench = DBusInterface.make(at.name, {
  methods: {
    Echo: { in: { text: "s" }, out: { text: "s" } },
    Objects: { out: { objects: "a{oa{sa{sv}}}" } },
    Blob: { out: { bytes: "ay" } },
    EchoBytes: { in: { bytes: "ay" }, out: { bytes: "ay" } },
    Burst: { in: { count: "u" } }
  },
  signals: { Tick: { index: "u", text: "s" } }
})

const INTROSPECTION = `<node><interface name="${at.name}">
  <method name="Echo"><arg type="s" direction="in"/><arg type="s" direction="out"/></method>
  <method name="Objects"><arg type="a{oa{sa{sv}}}" direction="out"/></method>
  <method name="Blob"><arg type="ay" direction="out"/></method>
  <method name="Burst"><arg type="u" direction="in"/></method>
  <signal name="Tick"><arg type="u"/><arg type="s"/></signal>
</interface></node>`

const compile = (name: string, library: string): Effect.Effect<string, Unavailable, Scope.Scope> =>
  Effect.gen(function* () {
    const program = join(yield* temporaryFolder, name)
    const line = `cc -O2 -w -o "$0" "$1" $(pkg-config --cflags --libs ${library})`
    const { code } = yield* attempt("sh", ["-c", line, program, join(import.meta.dirname, `${name}.c`)])
    return code === 0
      ? program
      : yield* Effect.fail(new Unavailable(`it needs cc, pkg-config and the headers of ${library}`))
  })

export const objects = (count: number): Map<string, Record<string, Record<string, Variant.Variant>>> =>
  new Map(
    Array.from({ length: count }, (_, index) => {
      const path = `/org/example/devices/device_${index}`
      const values = {
        Name: Variant.make("s", path),
        Index: Variant.make("u", index),
        Powered: Variant.make("b", true),
        Bytes: Variant.make("t", BigInt(index) << 33n),
        Tags: Variant.make("as", ["wireless", "removable"])
      }
      return [path, { "org.example.Device1": values, "org.example.Battery1": values }]
    })
  )

export const serveOurs = (name: string): Effect.Effect<unknown, unknown, DBusConnection.DBusConnection | Scope.Scope> =>
  Effect.gen(function* () {
    const [all, blob] = [objects(OBJECTS), new Uint8Array(1 << 20)]
    const object: DBusObject.DBusObject<typeof Bench.definition> = yield* DBusObject.serve(at.path, Bench, {
      methods: {
        Echo: ({ text }) => Effect.succeed(text),
        Objects: () => Effect.succeed(all),
        Blob: () => Effect.succeed(blob),
        EchoBytes: ({ bytes }) => Effect.succeed(bytes),
        Burst: Effect.fnUntraced(function* ({ count }) {
          for (let index = 0; index < count; index++) yield* object.emit.Tick({ index, text: "tick" })
        })
      }
    })
    yield* DBusName.own(name)
  })

/** A daemon with the service on it. */
export const fixture: Effect.Effect<string, unknown, Scope.Scope> = Effect.gen(function* () {
  const { address } = yield* startDaemon()
  yield* compile("service", "libsystemd").pipe(
    Effect.flatMap((program) => start(program, [address], { env: { INTROSPECTION } })),
    Effect.flatMap((service) => service.waitFor(/ready/)),
    Effect.catch(({ message }) =>
      Console.error(`The service is our own and not the one in C: ${message}`).pipe(
        Effect.andThen(serveOurs(at.name)),
        Effect.provideServiceEffect(DBusConnection.DBusConnection, DBusConnection.connect(address))
      )
    )
  )
  return address
})

export const clientInC =
  (name: string, library: string, calls: number, inFlight: number): Contender =>
  (address) =>
    Effect.gen(function* () {
      const { child } = yield* start(yield* compile(name, library), [address, String(calls), String(inFlight)])
      return Effect.promise(async () => {
        child.stdin.write("\n")
        return { units: calls, cpuSeconds: Number(await once(child.stdout, "data")), grownBytes: 0 }
      })
    })
