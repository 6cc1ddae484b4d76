// peers: dbus-daemon systemd
import { DBusConnection, DBusInterface, DBusObject, DBusServer, Polkit, Variant } from "@effect-gio/dbus"
import { beforeAll, describe, expect, it } from "@effect/vitest"
import { Deferred, Effect } from "effect"
import { readFileSync } from "node:fs"
import { temporaryFolder } from "../../../test/support/process.ts"
import {
  busctl,
  lacksRoot,
  POLKIT,
  startBusctl,
  startClosedBus,
  startPolkit,
  unpackPolkit,
  users
} from "./support/polkit.ts"
import { proxyTo } from "./support/systemBus.ts"
import { captureLogs, closeable, on, reasonOf, twoConnections } from "./support/world.ts"

const Door = DBusInterface.make("org.example.Door", { methods: { Open: { in: { action: "s", door: "s" } } } })

const serveDoor = DBusObject.serve("/a", Door, {
  methods: { Open: ({ action, door }, invocation) => Polkit.check(invocation, `test.${action}`, { details: { door } }) }
})

const action = (id: string, result: string) =>
  `<action id="test.${id}"><description>d</description><message>Open $(door)</message>
    <defaults><allow_any>${result}</allow_any></defaults></action>`

const RULES = `polkit.addRule(function (action, subject) {
  if (action.id == "test.ruled" && subject.user == "alice" && action.lookup("door") == "front") return polkit.Result.YES
})`

const setUp = Effect.gen(function* () {
  const { address } = yield* startClosedBus(`<policy context="default"><allow send_interface="${Door.name}"/></policy>`)
  const actions = `<policyconfig>${action("ruled", "no")}${action("password", "auth_self")}</policyconfig>`
  const polkit = yield* startPolkit(address, actions, RULES)
  const server = yield* DBusConnection.connect(address)
  const [, unserve] = yield* closeable(on(server)(serveDoor))
  const open = (id: string, door: string, isInteractive = false) =>
    [
      address,
      `--allow-interactive-authorization=${isInteractive}`,
      "call",
      server.uniqueName,
      "/a",
      Door.name,
      "Open",
      "ss",
      id,
      door
    ] as const
  return { address, polkit, open, unserve }
})

const Agent = DBusInterface.make(`${POLKIT}.AuthenticationAgent`, {
  methods: {
    BeginAuthentication: {
      in: { action: "s", message: "s", icon: "s", details: "a{ss}", cookie: "s", identities: "a(sa{sv})" }
    },
    CancelAuthentication: { in: { cookie: "s" } }
  }
})

/** Starts a call of bob's, and returns once polkit has asked his agent for a password. */
const untilAsked = Effect.gen(function* () {
  const { address, open, unserve } = yield* setUp
  const caller = yield* startBusctl("bob", ...open("password", "back", true))
  yield* caller.waitFor(/waiting/)
  const asked = Deferred.makeUnsafe<{ readonly message: string; readonly cookie: string }>()
  const [answered, cancelled] = [Deferred.makeUnsafe<void>(), Deferred.makeUnsafe<string>()]
  const agent = yield* DBusConnection.connect(address)
  yield* on(agent)(
    DBusObject.serve("/agent", Agent, {
      methods: {
        BeginAuthentication: (args) => Effect.andThen(Deferred.succeed(asked, args), Deferred.await(answered)),
        CancelAuthentication: ({ cookie }) => Effect.asVoid(Deferred.succeed(cancelled, cookie))
      }
    })
  )
  const authority = {
    destination: POLKIT,
    path: "/org/freedesktop/PolicyKit1/Authority",
    interface: `${POLKIT}.Authority`
  }
  const pid = caller.child.pid!
  const since = BigInt(readFileSync(`/proc/${pid}/stat`, "utf8").split(" ")[21]!)
  const subject = {
    pid: Variant.make("u", pid),
    "start-time": Variant.make("t", since),
    uid: Variant.make("i", users.bob)
  }
  yield* agent.call({
    ...authority,
    member: "RegisterAuthenticationAgent",
    signature: "(sa{sv})ss",
    body: [["unix-process", subject], "C", "/agent"]
  })
  caller.child.stdin.end("\n")
  const { message, cookie } = yield* Deferred.await(asked)
  const approve = Effect.andThen(
    agent.call({
      ...authority,
      member: "AuthenticationAgentResponse2",
      signature: "us(sa{sv})",
      body: [0, cookie, ["unix-user", { uid: Variant.make("u", users.bob) }]]
    }),
    Deferred.succeed(answered, undefined)
  )
  return { caller, message, cookie, approve, unserve, cancelled: Deferred.await(cancelled) }
})

describe.skipIf(lacksRoot)("with polkitd", () => {
  beforeAll(() => void unpackPolkit(), 180_000)

  it.live("its rules decide by the caller and the details, and what it cannot decide is denied", () =>
    Effect.gen(function* () {
      const { lines, provide } = captureLogs()
      const { open, polkit } = yield* provide(setUp)
      expect(yield* busctl("alice", ...open("ruled", "front"))).toBe("")
      expect(yield* busctl("alice", ...open("ruled", "back"))).toMatch(/Access denied|Not authorized/)
      expect(yield* busctl("bob", ...open("ruled", "front"))).toMatch(/Access denied|Not authorized/)
      expect(yield* busctl("bob", ...open("password", "front"))).toMatch(/interactive auth/i)
      expect(lines).toEqual([])
      expect(yield* busctl("alice", ...open("unknown", "front"))).toMatch(/Access denied|Not authorized/)
      yield* polkit.kill()
      expect(yield* busctl("alice", ...open("ruled", "front"))).toMatch(/Access denied|Not authorized/)
      expect(lines).toEqual([expect.stringContaining("not registered"), expect.stringContaining("could not decide")])
    })
  )

  it.live("a call that allows it has the caller asked for a password", () =>
    Effect.gen(function* () {
      const { caller, message, approve } = yield* untilAsked
      expect(message).toBe("Open back")
      expect((yield* Effect.andThen(approve, caller.ended)).code).toBe(0)
    })
  )

  it.live("an interrupted check closes the dialog", () =>
    Effect.gen(function* () {
      const { caller, cookie, unserve, cancelled } = yield* untilAsked
      expect(yield* Effect.andThen(unserve, cancelled)).toBe(cookie)
      expect((yield* caller.ended).code).toBe(1)
    })
  )
})

it.live("without polkit, or without a bus, everyone is denied", () =>
  Effect.gen(function* () {
    const [server, client] = yield* twoConnections
    yield* on(server)(serveDoor)
    const door = yield* proxyTo(server, client, Door)
    expect(yield* reasonOf(door.call.Open({ action: "ruled", door: "" }))).toBe("AccessDenied")
    const { address } = yield* DBusServer.listen(`unix:dir=${yield* temporaryFolder}`, serveDoor)
    const direct = yield* proxyTo(server, yield* DBusConnection.connect(address, { peer: true }), Door, {
      name: undefined
    })
    expect(yield* reasonOf(direct.call.Open({ action: "ruled", door: "" }))).toBe("AccessDenied")
  }).pipe(captureLogs().provide)
)
