// peers: dbus-daemon
import { DBusConnection, DBusName, MemoryBus } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import {
  at,
  closeable,
  type Connection,
  on,
  ownBaker,
  reasonOf,
  roundTrip,
  serveBaker,
  started
} from "./support/world.ts"

const daemon = (config = "") => Effect.map(startDaemon({ config }), ({ address }) => DBusConnection.connect(address))

const buses = {
  "a daemon with a session's policy": daemon(
    '<policy context="default"><allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/></policy>'
  ),
  "a daemon that allows only requested replies": daemon(),
  "a MemoryBus": Effect.map(MemoryBus.make(), (bus) => bus.connect())
}

const callOn = (client: Connection, member: string, destination = at.name) =>
  client.call({ destination, path: at.path, member })

/** The match rules that the connection adds from now on, less those that it removes. */
const countRules = Effect.fnUntraced(function* (connection: Connection) {
  const count = { added: 0, held: 0 }
  yield* connection.addFilter((message) => {
    count.added += Number(message.member === "AddMatch")
    count.held += Number(message.member === "AddMatch") - Number(message.member === "RemoveMatch")
    return message
  })
  return count
})

it.live.each(Object.entries(buses))("an untyped call takes no reply from a third connection, on %s", ([title, bus]) =>
  Effect.gen(function* () {
    const connect = yield* bus
    const [server, client, third] = [yield* connect, yield* connect, yield* connect]
    const [{ entered }, stop] = yield* closeable(on(server)(ownBaker()))
    let [replySerial, isDelivered] = [0, false]
    yield* client.addFilter((message) => {
      if (message.member === "Wait") replySerial = message.serial
      isDelivered ||= message.sender === third.uniqueName
      return message
    })
    const waiting = yield* started(callOn(client, "Wait"))
    yield* entered
    yield* third.send({ type: "method_return", destination: client.uniqueName, replySerial })
    yield* Effect.all([roundTrip(third), roundTrip(client), stop])
    expect(yield* reasonOf(Fiber.join(waiting))).toBe("Failed")
    expect(isDelivered).toBe(!title.includes("only requested"))
  })
)

it.live("untyped calls follow a name from owner to owner with one rule, and one that has let it go still answers", () =>
  Effect.gen(function* () {
    const connect = yield* daemon()
    const [first, second, client] = [yield* connect, yield* connect, yield* connect]
    const rules = yield* countRules(client)
    expect(yield* reasonOf(callOn(client, "Who"))).toBe("ServiceUnknown")
    const [{ entered }, stop] = yield* closeable(on(first)(serveBaker()))
    const [, release] = yield* closeable(on(first)(DBusName.own(at.name)))
    const waiting = yield* started(callOn(client, "Wait"))
    yield* Effect.all([entered, release, on(second)(ownBaker())])
    expect((yield* callOn(client, "Who"))[0]).toBe(client.uniqueName)
    expect(yield* reasonOf(Effect.andThen(stop, Fiber.join(waiting)))).toBe("Failed")
    expect(rules.added).toBe(1)
  })
)

it.live("calls to many names keep 32 rules, among them that of a call that still waits", () =>
  Effect.gen(function* () {
    const connect = yield* daemon()
    const [server, client] = [yield* connect, yield* connect]
    const rules = yield* countRules(client)
    const [, stop] = yield* closeable(on(server)(ownBaker()))
    const waiting = yield* started(callOn(client, "Wait"))
    for (let index = 0; index < 50; index++) yield* Effect.flip(callOn(client, "Who", `org.example.N${index}`))
    yield* callOn(client, "Who")
    expect(rules).toEqual({ added: 51, held: 32 })
    expect(yield* reasonOf(Effect.andThen(stop, Fiber.join(waiting)))).toBe("Failed")
  })
)

it.live.each(["AddMatch", "GetNameOwner"])("untyped calls work on a bus that refuses %s", (member) =>
  Effect.gen(function* () {
    const connect = yield* daemon(
      `<policy context="default"><deny send_interface="org.freedesktop.DBus" send_member="${member}"/></policy>`
    )
    const [server, client] = [yield* connect, yield* connect]
    yield* on(server)(ownBaker())
    for (const concurrency of [1, 3]) {
      const answers = yield* Effect.replicateEffect(callOn(client, "Who"), 3, { concurrency })
      expect(answers.map(([sender]) => sender)).toEqual(Array.from({ length: 3 }, () => client.uniqueName))
    }
  })
)
