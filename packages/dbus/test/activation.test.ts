// peers: dbus-daemon systemd
import { DBusConnection, DBusDaemon, DBusProxy } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Result } from "effect"
import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { attempt, eventually, temporaryFolder } from "../../../test/support/process.ts"
import { filesOf } from "../src/internal/cli/serviceFiles.ts"
import { Idler } from "./support/idler.ts"
import { busctl, lacksRoot, startClosedBus } from "./support/polkit.ts"
import { on, roundTrip, started } from "./support/world.ts"

const { name } = Idler
const AWKWARD = ["two words", "it's", '"q"', "back\\slash\\n", "$HOME", "100%n", ";", "", "#é", "*"]

const writeFiles = (...args: Array<string>) =>
  Effect.gen(function* () {
    const out = yield* temporaryFolder
    const cli = join(import.meta.dirname, "../src/internal/cli/main.ts")
    return { out, ...(yield* attempt(process.execPath, [cli, "service", "--name", name, "--out", out, ...args])) }
  })

const stateOf = (pid: number) =>
  Effect.orElseSucceed(
    Effect.try(() => readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]![0]),
    () => "Z"
  )

it.live(
  "a service that the bus starts gets its arguments, and loses none of thousands of calls as it exits",
  () =>
    Effect.gen(function* () {
      const command = [process.execPath, join(import.meta.dirname, "support/idler.ts"), ...AWKWARD]
      const { out } = yield* writeFiles("--bus", "session", "--", ...command)
      const { address } = yield* startDaemon({ config: `<servicedir>${out}/share/dbus-1/services</servicedir>` })
      const client = yield* DBusConnection.connect(address)
      const idler = yield* on(client)(DBusProxy.make(Idler, { name, path: "/" }))
      const burst = (count: number) => Effect.replicateEffect(started(idler.call.Who()), count)
      const bus = yield* on(client)(DBusProxy.make(DBusDaemon.Bus, DBusDaemon.at))
      const calls: Effect.Success<ReturnType<typeof burst>> = []
      // The bus keeps at most 512 calls for a service that is starting.
      for (const racing of [45, 45, 0]) {
        yield* bus.call.StartServiceByName({ name, flags: 0 })
        const pid = yield* bus.call.GetConnectionUnixProcessID({ name })
        const reaches = (state: string) => eventually(Effect.map(stateOf(pid), (now) => now === state))
        yield* Effect.gen(function* () {
          yield* reaches("T")
          const late = yield* Effect.tap(burst(700), Effect.replicateEffect(roundTrip(client), 2))
          process.kill(pid, "SIGCONT")
          calls.push(
            ...late,
            ...(yield* Effect.replicateEffect(Effect.tap(burst(10), roundTrip(client)), racing)).flat()
          )
          expect(yield* Fiber.joinAll(late)).toEqual(late.map(() => ({ pid, args: AWKWARD })))
          yield* reaches("Z")
        }).pipe(Effect.onError(() => Effect.ignore(Effect.try(() => process.kill(pid, "SIGKILL")))))
      }
      const replies = yield* Fiber.joinAll(calls)
      expect([replies.length, new Set(replies.map(({ pid }) => pid)).size]).toEqual([3000, 3])
    }),
  60_000
)

it.live("systemd reads the unit as it was meant", () =>
  Effect.gen(function* () {
    const { out } = yield* writeFiles("--user", "daemon", "--", "/bin/echo", ...AWKWARD)
    const verify = (env = {}) =>
      attempt(
        "systemd-analyze",
        ["verify", "--man=no", "--generators=no", join(out, `lib/systemd/system/${name}.service`)],
        {
          env: { ...process.env, SYSTEMD_LOG_TARGET: "console", ...env }
        }
      )
    expect(yield* verify()).toEqual({ code: 0, stdout: "", stderr: "" })
    const { stdout } = yield* verify({ SYSTEMD_LOG_LEVEL: "debug" })
    // The second dollar sign goes as the command is run.
    expect(/Command Line: (.*)/.exec(stdout)?.[1]).toBe(
      String.raw`/bin/echo "two words" "it's" "\"q\"" "back\\slash\\n" "\$\$HOME" 100%n ";" "" #é "*"`
    )
  })
)

it.live.skipIf(lacksRoot)("the policy lets its user own the name, and only its group call it", () =>
  Effect.gen(function* () {
    const { out } = yield* writeFiles("--user", "daemon", "--group", "daemon", "--", "/bin/true")
    const { address } = yield* startClosedBus(
      `<includedir>${out}/share/dbus-1/system.d</includedir><servicedir>${out}/share/dbus-1/system-services</servicedir>`
    )
    const request = ["call", "org.freedesktop.DBus", "/", "org.freedesktop.DBus", "RequestName", "su", name, "4"]
    expect(yield* busctl("bob", address, ...request)).toContain("Access denied")
    expect(yield* busctl("bob", address, "call", name, "/", name, "Who")).toContain("Access denied")
    expect(yield* busctl("alice", address, ...request)).toBe("u 1")
  })
)

it.live("what cannot be written down is refused by name, and nothing is written", () =>
  Effect.gen(function* () {
    const { out, code, stderr } = yield* writeFiles("--", "node", "main.ts")
    expect([code, existsSync(join(out, "share")), stderr]).toEqual([1, false, expect.stringContaining("absolute path")])
    const good = { name, bus: "system", user: "root", group: undefined, command: ["/bin/true"] } as const
    for (const [change, text] of [
      [{ name: "../a.b" }, "well-known name"],
      [{ user: 'a"/>' }, "name of a user"],
      [{ group: "*" }, "name of a user or a group"],
      [{ bus: "session", user: "daemon" }, "for the system bus"],
      [{ command: ["/bin/true", "a\nUser=root"] }, "control character"]
    ] as const)
      expect(Result.getOrThrow(Result.flip(filesOf({ ...good, ...change }))).message).toContain(text)
  })
)
