/** Clients of one service, through a private dbus-daemon. In the `dbus-serve` rows each library is the service too. */
import { DBusConnection, DBusProxy } from "@effect-gio/dbus"
import dbusNative from "dbus-native"
import dbusNext from "dbus-next"
import { Effect, Fiber, Stream } from "effect"
import assert from "node:assert/strict"
import type { EventEmitter } from "node:events"
import type { Benchmark, Contender, Round } from "../benchmark.ts"
import { at, Bench, clientInC, fixture, OBJECTS, serveOurs } from "../dbus/service.ts"

const CALLS = 8192
const SIGNALS = 20_000

interface Client extends EventEmitter {
  Echo(text: string): Promise<string>
  Objects(): Promise<object>
  Blob(): Promise<Uint8Array>
  EchoBytes(bytes: Uint8Array): Promise<Uint8Array>
  Burst(count: number): Promise<void>
}

const on = (address: string) =>
  Effect.provideServiceEffect(DBusConnection.DBusConnection, DBusConnection.connect(address))
const proxyAt = (address: string, name = at.name) => on(address)(DBusProxy.make(Bench, { name, path: at.path }))
type Proxy = DBusProxy.DBusProxy<typeof Bench.definition>

const nativeAt = (busAddress: string, name = at.name): PromiseLike<Client> =>
  dbusNative.createClient({ busAddress }).getService(name).getInterface<Client>(at.path, at.name)

const nextAt = async (busAddress: string): Promise<Client> =>
  (await dbusNext.sessionBus({ busAddress }).getProxyObject(at.name, at.path)).getInterface<
    Client & dbusNext.ClientInterface
  >(at.name)

interface Work {
  readonly ours: (proxy: Proxy) => Round
  readonly theirs: (client: Client) => Promise<number>
}

const repeated = <A, B>(
  calls: number,
  inFlight: number,
  [ours, checkOurs]: readonly [(proxy: Proxy) => Effect.Effect<A, unknown>, (result: A) => boolean],
  [theirs, checkTheirs]: readonly [(client: Client) => Promise<B>, (result: B) => boolean]
): Work => ({
  ours(proxy) {
    const lane = Effect.gen(function* () {
      for (let index = 0; index < calls / inFlight; index++) assert(checkOurs(yield* ours(proxy)))
    })
    return Effect.as(
      Effect.all(
        Array.from({ length: inFlight }, () => lane),
        { concurrency: "unbounded" }
      ),
      calls
    )
  },
  async theirs(client) {
    const lane = async (): Promise<void> => {
      for (let index = 0; index < calls / inFlight; index++) assert(checkTheirs(await theirs(client)))
    }
    await Promise.all(Array.from({ length: inFlight }, lane))
    return calls
  }
})

const isHello = (text: string): boolean => text === "hello"
const isWhole = (bytes: Uint8Array): boolean => bytes.length === 1 << 20
const echo = (inFlight: number): Work =>
  repeated(
    CALLS,
    inFlight,
    [({ call }) => call.Echo({ text: "hello" }), isHello],
    [(client) => client.Echo("hello"), isHello]
  )

const objects = repeated(
  10,
  1,
  [({ call }) => call.Objects(), (all) => all.size === OBJECTS],
  [(client) => client.Objects(), (all) => Object.keys(all).length === OBJECTS]
)
const blob = repeated(40, 1, [({ call }) => call.Blob(), isWhole], [(client) => client.Blob(), isWhole])
const bytes = Buffer.alloc(1 << 20, 7)
const echoBytes = repeated(
  40,
  1,
  [({ call }) => call.EchoBytes({ bytes }), isWhole],
  [(client) => client.EchoBytes(bytes), isWhole]
)

const signals: Work = {
  ours: (proxy) =>
    Effect.gen(function* () {
      let expected = 0
      const ticks = Stream.take(yield* proxy.subscribe.Tick, SIGNALS)
      const reading = yield* Effect.forkChild(
        Stream.runForEach(ticks, ({ index }) => Effect.sync(() => assert(index === expected++)))
      )
      yield* proxy.call.Burst({ count: SIGNALS })
      return yield* Effect.as(Fiber.join(reading), SIGNALS)
    }).pipe(Effect.scoped),
  async theirs(client) {
    let expected = 0
    const onTick = (index: number): void => assert(index === expected++)
    client.on("Tick", onTick)
    await client.Echo("the match is active")
    await client.Burst(SIGNALS)
    client.removeListener("Tick", onTick)
    assert(expected === SIGNALS)
    return SIGNALS
  }
}

const peer =
  (work: Work, open: (address: string) => PromiseLike<Client>): Contender =>
  (address) =>
    Effect.map(
      Effect.promise(() => open(address)),
      (client) => Effect.promise(() => work.theirs(client))
    )

const clients = (
  name: string,
  unit: string,
  work: Work,
  others: Benchmark["contenders"] = { "dbus-next": peer(work, nextAt) }
): Benchmark => ({
  name,
  unit,
  fixture,
  contenders: {
    "effect-gio": (address) => Effect.map(proxyAt(address), work.ours),
    "dbus-native": peer(work, nativeAt),
    ...others
  }
})

const rivals = (inFlight: number): Benchmark["contenders"] => ({
  "dbus-next": peer(echo(inFlight), nextAt),
  "GDBus in C": clientInC("gdbus", "gio-2.0", CALLS, inFlight),
  "sd-bus in C": clientInC("sdbus", "libsystemd", CALLS, inFlight)
})

const serving = (name: string, work: Work): Benchmark => ({
  name,
  unit: "calls",
  fixture,
  contenders: {
    "effect-gio": (address) =>
      Effect.map(
        Effect.andThen(on(address)(serveOurs("org.example.Ours")), proxyAt(address, "org.example.Ours")),
        work.ours
      ),
    "dbus-native": peer(work, async (busAddress) => {
      const server = dbusNative.createClient({ busAddress })
      server.exportInterface({ Echo: (text: string) => text, EchoBytes: (bytes: Uint8Array) => bytes }, at.path, {
        name: at.name,
        methods: { Echo: ["s", "s", ["text"], ["text"]], EchoBytes: ["ay", "ay", ["bytes"], ["bytes"]] },
        signals: {},
        properties: {}
      })
      await server.requestName("org.example.Native", 0)
      return nativeAt(busAddress, "org.example.Native")
    })
  }
})

export default [
  clients("dbus-call-1", "calls", echo(1), rivals(1)),
  clients("dbus-call-64", "calls", echo(64), rivals(64)),
  clients("dbus-objects", "replies", objects),
  clients("dbus-signals", "signals", signals, {}),
  clients("dbus-bytes", "MiB", blob),
  serving("dbus-serve", echo(64)),
  serving("dbus-serve-bytes", echoBytes)
]
