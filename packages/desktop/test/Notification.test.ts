// peers: dbus-daemon python3-dbusmock python3-gi
import { DBusConnection, DBusInterface, DBusName, DBusObject, MemoryBus, Variant } from "@effect-gio/dbus"
import { Application, Icon, Notification } from "@effect-gio/desktop"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Deferred, Duration, Effect, Exit, Fiber, Scope, Stream } from "effect"
import * as fc from "fast-check"
import { eventually } from "../../../test/support/process.ts"
import { type BusWorld, makeBusWorld, makeJournal } from "./support/bus.ts"
import { askGio, failureOf, makeWorld, tap } from "./support/world.ts"

const NAME = "org.freedesktop.Notifications"
const PATH = "/org/freedesktop/Notifications"

const startServer = Effect.fnUntraced(function* ({ bus, mock }: BusWorld, capabilities: string) {
  const peer = yield* mock(NAME, "--template", "notification_daemon", "-p", JSON.stringify({ capabilities }))
  const at = { destination: NAME, path: PATH, interface: "org.freedesktop.DBus.Mock" }
  return {
    peer,
    calls: (member: string) =>
      Effect.map(
        bus.call({ ...at, member: "GetMethodCalls", signature: "s", body: [member], replySignature: "a(tav)" }),
        ([calls]) => calls.map(([, args]) => args.map(({ value }) => value))
      ),
    emit: (member: string, id: number, detail: string | number) => {
      const second = typeof detail === "string" ? Variant.make("s", detail) : Variant.make("u", detail)
      const body = [NAME, member, `u${second.signature}`, [Variant.make("u", id), second]] as const
      return bus.call({ ...at, member: "EmitSignal", signature: "sssav", body })
    }
  }
})

it.live("every field reaches the server, and a notification that was only sent stays", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const { calls } = yield* startServer(world, "body")
    const content = {
      title: "a <b>",
      body: "x < y & \udcff\0",
      icon: Icon.fromFile(File.fromPath("/a b.png")),
      urgency: "critical",
      category: "transfer.error",
      timeout: "2 seconds",
      appName: "Backup"
    } as const
    yield* world.provide(Notification.send(content))
    const activate = Notification.send({
      title: "b",
      icon: Icon.themed(["folder", "other"]),
      timeout: Duration.infinity
    })
    yield* world.provide(Application.run("org.example.App", { args: [], activate, idleTimeout: 0 }))
    yield* world.provide(Notification.send({ title: "c", timeout: 0 }))
    const hints = (urgency: number, more: Record<string, string> = {}) =>
      new Map<string, unknown>([
        ["urgency", Variant.make("y", urgency)],
        ...Object.entries(more).map(([key, value]) => [key, Variant.make("s", value)] as const)
      ])
    expect(yield* calls("Notify")).toEqual([
      [
        "Backup",
        0,
        "file:///a%20b.png",
        "a <b>",
        "x < y & \ufffd\ufffd",
        [],
        hints(2, { category: "transfer.error" }),
        2000
      ],
      ["org.example.App", 0, "folder", "b", "", [], hints(1, { "desktop-entry": "org.example.App" }), 0],
      ["", 0, "", "c", "", [], hints(1), 1]
    ])
    expect(yield* calls("CloseNotification")).toEqual([])
  })
)

it.live("a server that reads markup reads back the user's text", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const { calls } = yield* startServer(world, "body body-markup")
    const piece = fc.constantFrom(
      "<b>",
      "</b>",
      "<a href='x'>",
      "&",
      "&amp;",
      "&#60;",
      "<!--",
      "]]>",
      '"',
      "é",
      "\n",
      " a"
    )
    const bodies = (yield* Effect.promise(() => fc.sample(fc.array(piece), { numRuns: 30 }))).map((pieces) =>
      pieces.join("")
    )
    for (const body of bodies) yield* world.onBus(Notification.send({ title: "t", body }))
    const sent = (yield* calls("Notify")).map((args) => args[4])
    const parse = "__import__('xml.etree.ElementTree').etree.ElementTree.fromstring"
    expect(yield* askGio(`[${parse}(f'<m>{body}</m>').text or '' for body in input]`, sent)).toEqual(bodies)
  })
)

it.live("presses and closes come back to their own notification, in order, and it is replaced and withdrawn", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const { calls, emit } = yield* startServer(world, "actions")
    const buttons = { default: "Open", retry: "Try again" }
    const scope = yield* Scope.make()
    const one = yield* Scope.provide(world.provide(Notification.show({ title: "one", buttons })), scope)
    const two = yield* world.onBus(Notification.show({ title: "two", buttons }))
    const [ofOne, ofTwo] = [yield* tap(one.events), yield* tap(two.events)]
    expect(one.showsButtons).toBe(true)

    // Neither a stranger's signal nor a button that it never had counts.
    yield* world.bus.emit({
      path: PATH,
      interface: NAME,
      member: "ActionInvoked",
      signature: "us",
      body: [1, "default"]
    })
    yield* emit("ActionInvoked", 1, "constructor")
    yield* emit("ActionInvoked", 2, "default")
    yield* emit("ActivationToken", 1, "focus")
    yield* emit("ActionInvoked", 1, "retry")
    expect(yield* ofTwo).toEqual({ _tag: "Pressed", button: "default", activationToken: undefined })
    expect(yield* ofOne).toEqual({ _tag: "Pressed", button: "retry", activationToken: "focus" })

    yield* one.replace({ title: "changed" })
    yield* emit("NotificationClosed", 1, 2)
    expect(yield* ofOne).toEqual({ _tag: "Closed", reason: "dismissed" })
    yield* one.replace({ title: "again" })
    expect((yield* calls("Notify")).map((args) => [args[1], args[3], args[5]])).toEqual([
      [0, "one", ["default", "Open", "retry", "Try again"]],
      [0, "two", ["default", "Open", "retry", "Try again"]],
      [1, "changed", []],
      [0, "again", []]
    ])

    yield* Effect.andThen(two.withdraw, two.withdraw)
    expect(yield* ofTwo).toEqual({ _tag: "Closed", reason: "withdrawn" })
    yield* Scope.close(scope, Exit.void)
    expect(yield* calls("CloseNotification")).toEqual([[2], [3]])
    expect(yield* failureOf(one.replace({ title: "late" }))).toMatch(/^Closed/)

    const { note, next } = yield* makeJournal
    const waiting = Effect.flatMap(Notification.show({ title: "cut" }), ({ events }) =>
      Effect.andThen(note("shown"), Stream.runDrain(events))
    )
    const fiber = yield* Effect.forkChild(world.provide(Effect.scoped(waiting)))
    yield* Effect.andThen(next, Fiber.interrupt(fiber))
    yield* eventually(Effect.map(calls("CloseNotification"), (all) => all.at(-1)![0] === 4))
  })
)

it.live("a server that goes away closes it, and its id is never given to the next server", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const { peer } = yield* startServer(world, "body")
    const shown = yield* world.onBus(Notification.show({ title: "one", buttons: { ok: "OK" } }))
    expect(shown.showsButtons).toBe(false)
    const next = yield* tap(shown.events)
    yield* peer.kill()
    expect(yield* next).toEqual({ _tag: "Closed", reason: "other" })
    const { calls } = yield* startServer(world, "body body-markup")
    yield* shown.withdraw
    yield* shown.replace({ title: "two", body: "&" })
    expect((yield* calls("Notify")).map((args) => [args[1], args[4]])).toEqual([[0, "&amp;"]])
    expect(yield* calls("CloseNotification")).toEqual([])
    yield* world.daemon.kill()
    expect(yield* failureOf(shown.replace({ title: "three" }))).toMatch(/^Closed/)
  })
)

const Server = DBusInterface.make(NAME, {
  methods: {
    GetCapabilities: { out: { all: "as" } },
    Notify: { in: { a: "s", b: "u", c: "s", d: "s", e: "s", f: "as", g: "a{sv}", h: "i" }, out: { id: "u" } },
    CloseNotification: { in: { id: "u" } }
  },
  signals: { ActionInvoked: { id: "u", key: "s" } }
})

it.live("a press that overtakes the server's answer is heard, and one that is answered too late is withdrawn", () =>
  Effect.gen(function* () {
    const [bus, { note, next }, slow] = [yield* MemoryBus.make(), yield* makeJournal, yield* Deferred.make<void>()]
    const connected = Effect.provideServiceEffect(DBusConnection.DBusConnection, bus.connect())
    yield* Effect.gen(function* () {
      const object: DBusObject.DBusObject<typeof Server.definition> = yield* DBusObject.serve(PATH, Server, {
        methods: {
          GetCapabilities: () => Effect.succeed(["actions"]),
          Notify: ({ d: title }) =>
            title === "quick"
              ? Effect.as(object.emit.ActionInvoked({ id: 1, key: "ok" }), 1)
              : Effect.as(Effect.andThen(note("asked"), Deferred.await(slow)), 2),
          CloseNotification: ({ id }) => note(`closed ${id}`)
        }
      })
      yield* DBusName.own(NAME)
    }).pipe(connected)
    const quick = yield* connected(Notification.show({ title: "quick", buttons: { ok: "OK" } }))
    expect(yield* yield* tap(quick.events)).toMatchObject({ button: "ok" })

    const onBus = Effect.provideService(DBusConnection.DBusConnection, yield* bus.connect())
    const fiber = yield* Effect.forkChild(onBus(Effect.scoped(Notification.show({ title: "slow" }))))
    yield* Effect.andThen(next, Fiber.interrupt(fiber))
    yield* Deferred.succeed(slow, undefined)
    expect(yield* next).toBe("closed 2")
  })
)

it.live("a missing service or bus, and content that cannot be shown, are typed errors", () =>
  Effect.gen(function* () {
    const missing = /^NotFound: Could not show a notification through org.freedesktop.Notifications: /
    for (const { provide } of [yield* makeWorld(), yield* makeBusWorld()]) {
      expect(yield* failureOf(provide(Notification.send({ title: "a" })))).toMatch(missing)
      expect(yield* failureOf(provide(Notification.show({ title: "a" })))).toMatch(missing)
    }
    const { onBus } = yield* makeBusWorld()
    const refusal = (content: Partial<Notification.Content>) =>
      failureOf(onBus(Notification.send({ title: "a", ...content })))
    expect(yield* refusal({ icon: Icon.fromBytes(Uint8Array.of(1)) })).toMatch(/^InvalidArgument: .*icon/)
    expect(yield* refusal({ timeout: Number.NaN })).toMatch(/^InvalidArgument: .*timeout/)
    expect(yield* refusal({ urgency: "high" as never })).toMatch(/^InvalidArgument: .*urgency/)
  })
)
