// peers: dbus-daemon libglib2.0-bin python3-gi
import { DBusConnection, DBusError, DBusName } from "@effect-gio/dbus"
import { Actions } from "@effect-gio/desktop"
import { expect, it } from "@effect/vitest"
import { Effect, SubscriptionRef } from "effect"
import { attempt, PYTHON, start } from "../../../test/support/process.ts"
import { makeBusWorld, makeJournal } from "./support/bus.ts"
import { failureOf, tap } from "./support/world.ts"

const ID = "org.example.My-App"

const servePlayer = Effect.gen(function* () {
  const [world, journal] = [yield* makeBusWorld(), yield* makeJournal]
  const [muted, canPlay] = [yield* SubscriptionRef.make(false), yield* SubscriptionRef.make(true)]
  const [mode, volume] = [yield* SubscriptionRef.make("once"), yield* SubscriptionRef.make(3)]
  const serving = Actions.serve("/player", {
    play: { parameter: "as", enabled: canPlay, activate: (songs) => journal.note(songs) },
    mute: { state: "b", ref: muted },
    mode: { parameter: "s", state: "s", ref: mode },
    volume: {
      state: "u",
      ref: volume,
      setState: (to) => (to > 11 ? DBusError.make("InvalidArgs", "It goes to 11") : SubscriptionRef.set(volume, to))
    }
  })
  yield* world.provide(world.onBus(Effect.andThen(serving, DBusName.own(ID))))
  return { ...world, ...journal, muted, canPlay, mode, volume }
})

const CLIENT = `
from gi.repository import Gio, GLib
say = lambda *words: print(*words, flush=True)
group = Gio.DBusActionGroup.get(Gio.bus_get_sync(Gio.BusType.SESSION), "${ID}", "/player")
def added(_, name):
    kind = group.get_action_parameter_type(name)
    say("added", name, group.get_action_enabled(name), kind and kind.dup_string(), group.get_action_state(name))
    if name == "volume":
        group.activate_action("play", GLib.Variant("as", ["a", "b"]))
        group.activate_action("mute", None)
        group.activate_action("mode", GLib.Variant("s", "loop"))
        group.change_action_state("volume", GLib.Variant("u", 12))
        group.change_action_state("volume", GLib.Variant("u", 11))
group.connect("action-added", added)
group.connect("action-state-changed", lambda _, name, state: say("state", name, state))
group.connect("action-enabled-changed", lambda _, name, enabled: say("enabled", name, enabled))
group.list_actions()
GLib.MainLoop().run()
`

it.live("GIO's action group lists, activates and follows ours", () =>
  Effect.gen(function* () {
    const { env, next, canPlay, mode } = yield* servePlayer
    const gio = yield* start(PYTHON, ["-c", CLIENT], { env })
    yield* gio.waitFor(/state volume/)
    expect(yield* next).toEqual(["a", "b"])
    yield* SubscriptionRef.set(canPlay, false)
    yield* gio.waitFor(/enabled play/)
    yield* SubscriptionRef.set(mode, "shuffle")
    yield* gio.waitFor(/shuffle'\n/)
    expect((yield* gio.kill()).stdout.trim().split("\n")).toEqual([
      "added play True as None",
      "added mute True None false",
      "added mode True s 'once'",
      "added volume True None uint32 3",
      "state mute true",
      "state mode 'loop'",
      "state volume uint32 11",
      "enabled play False",
      "state mode 'shuffle'"
    ])
  })
)

it.live("a call that does not fit is refused before any handler runs", () =>
  Effect.gen(function* () {
    const { env, rest, canPlay, volume } = yield* servePlayer
    const call = (method: string, ...args: Array<string>) =>
      Effect.map(
        attempt("gdbus", ["call", "-e", "-d", ID, "-o", "/player", "-m", `org.gtk.Actions.${method}`, ...args], {
          env
        }),
        ({ stdout, stderr }) => stdout + stderr
      )
    expect(yield* call("List")).toBe("(['play', 'mute', 'mode', 'volume'],)\n")
    expect(yield* call("Describe", "volume")).toBe("((true, signature '', [<uint32 3>]),)\n")
    expect(yield* call("Activate", "constructor", "[]", "{}")).toMatch(/InvalidArgs: There is no action "constructor"/)
    expect(yield* call("Activate", "play", "[<1>]", "{}")).toMatch(/takes a parameter of type as, and got i/)
    expect(yield* call("Activate", "play", "[]", "{}")).toMatch(/and got none/)
    expect(yield* call("Activate", "mute", "[<true>]", "{}")).toMatch(/takes no parameter/)
    expect(yield* call("Activate", "volume", "[]", "{}")).toMatch(/NotSupported/)
    expect(yield* call("SetState", "volume", "<5>", "{}")).toMatch(/takes a state of type u, and got i/)
    expect(yield* call("SetState", "play", "<5>", "{}")).toMatch(/takes no state/)
    yield* SubscriptionRef.set(canPlay, false)
    expect(yield* call("Activate", "play", "[<['a']>]", "{}")).toMatch(/AccessDenied: The action play is disabled/)
    expect([yield* rest, volume.value]).toEqual([[], 3])
  })
)

it.live("ours use and follow a GIO program's, across its restart", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const definitions = { greet: { parameter: "(su)" }, dark: { state: "b" }, lock: {}, absent: {} } as const
    const remote = yield* world.onBus(Actions.remote(definitions, { name: ID }))
    expect(yield* failureOf(remote.list)).toMatch(/^NotFound: Could not list the actions of org.example.My-App/)
    const dark = yield* tap(remote.changes("dark"))
    const launch = start(PYTHON, [`${import.meta.dirname}/support/application.py`], {
      env: { ...world.env, MODE: "open" }
    })
    const gio = yield* launch
    expect(yield* dark).toEqual({ enabled: true, state: false })
    expect(
      (yield* remote.list).map(({ name, parameter, state }) => `${name} ${parameter} ${state?.signature}`).sort()
    ).toEqual(["dark undefined b", "greet (su) undefined", "lock undefined undefined"])
    yield* remote.activate("greet", ["Ann", 2])
    yield* gio.waitFor(/greet \('Ann', 2\)/)
    yield* remote.activate("dark")
    expect((yield* dark).state).toBe(true)
    yield* remote.setState("dark", false)
    expect((yield* dark).state).toBe(false)
    yield* remote.activate("dark")
    expect((yield* dark).state).toBe(true)

    // GIO itself would answer each of these with success.
    expect(yield* failureOf(remote.activate("greet", ["Ann", -1]))).toMatch(/^InvalidArgument/)
    expect(yield* failureOf(remote.activate("absent"))).toMatch(/^NotFound: .*absent.*no such action/)
    const wrong = yield* world.onBus(Actions.remote({ greet: { parameter: "s" }, dark: { state: "s" } }, { name: ID }))
    expect(yield* failureOf(wrong.activate("greet", "Ann"))).toMatch(/^InvalidData: .*parameter is \(su\), not s/)
    expect(yield* failureOf(wrong.get("dark"))).toMatch(/^InvalidData: .*state is b, not s/)
    yield* remote.activate("lock")
    expect(yield* remote.get("greet")).toEqual({ enabled: false, state: undefined })
    expect(yield* failureOf(remote.activate("greet", ["Ann", 2]))).toMatch(/^PermissionDenied: .*disabled/)

    yield* Effect.andThen(gio.kill(), launch)
    expect((yield* dark).state).toBe(false)
  })
)

it.live("a refusal of ours reaches a caller of ours", () =>
  Effect.gen(function* () {
    const { daemon } = yield* servePlayer
    const remote = yield* Actions.remote({ volume: { state: "u" } }, { name: ID, path: "/player" }).pipe(
      Effect.provideService(DBusConnection.DBusConnection, yield* DBusConnection.connect(daemon.address))
    )
    expect(yield* failureOf(remote.setState("volume", 12))).toMatch(/^InvalidArgument: .*It goes to 11/)
  })
)

it.live("a table that cannot be served says why", () =>
  Effect.gen(function* () {
    const [{ onBus }, ref] = [yield* makeBusWorld(), yield* SubscriptionRef.make(-1)]
    const activate = () => Effect.void
    for (const [table, reason] of [
      [{ "a b": { activate } }, /letters, digits/],
      [{ a: {} }, /neither a state nor an activate/],
      [{ a: { parameter: "ss", activate } }, /not one/],
      [{ a: { parameter: "ms", activate } }, /not a D-Bus type/],
      [{ a: { state: "i" } }, /needs a ref/],
      [{ a: { state: "u", ref } }, /-1 is not a whole number from 0/],
      [{ a: { parameter: "s", state: "i", ref } }, /needs an activate/]
    ] as const) {
      const failure = yield* failureOf(onBus(Actions.serve("/a", table as {})))
      expect(failure).toMatch(/^InvalidArgument: Could not serve the action "a/)
      expect(failure).toMatch(reason)
    }
  })
)
