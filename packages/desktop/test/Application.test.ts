// peers: dbus-daemon libglib2.0-bin python3-gi
import { Actions, AppInfo, Application } from "@effect-gio/desktop"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Fiber } from "effect"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { attempt, eventually, PYTHON, start, temporaryFolder } from "../../../test/support/process.ts"
import { type BusWorld, makeBusWorld, makeJournal } from "./support/bus.ts"
import { failureOf } from "./support/world.ts"

const ID = "org.example.My-App"
const GIO = `${import.meta.dirname}/support/application.py`
const OURS = `${import.meta.dirname}/support/application.ts`

const envOf = ({ env }: BusWorld, MODE = "") => ({ ...env, MODE, NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE })

/** Runs a program in the folder `d\xff`, with the arguments `é` and `n\xfe`, which Node could not pass itself. */
const withOddNames = (world: BusWorld, ...command: Array<string>) =>
  attempt("sh", ["-c", `d=$(printf 'd\\377'); mkdir -p $d; cd $d; exec "$@" é $(printf 'n\\376')`, "sh", ...command], {
    env: envOf(world, "line"),
    cwd: world.home
  })

const oddUris = ({ home }: BusWorld) => `file://${home}/d%FF/%C3%A9 file://${home}/d%FF/n%FE\n`

it.live("gapplication, a GIO program and AppInfo reach a first instance of ours", () =>
  Effect.gen(function* () {
    const [world, { note, next }] = [yield* makeBusWorld(), yield* makeJournal]
    const first = yield* Application.run(ID, {
      args: [],
      activate: ({ activationToken }) => note(`activate ${activationToken}`),
      open: (files) => note(files.map(File.uri)),
      actions: {
        greet: { parameter: "(su)", activate: (parameter) => note(parameter) },
        quit: { activate: Application.quit }
      }
    }).pipe(world.provide, Effect.forkChild)
    expect(yield* next).toBe("activate undefined")

    yield* world.run("env", "DESKTOP_STARTUP_ID=token", "gapplication", "launch", ID)
    expect(yield* next).toBe("activate token")
    yield* world.run("gapplication", "launch", ID, "/a b", "https://example.org/?q=1")
    expect(yield* next).toEqual(["file:///a%20b", "https://example.org/?q=1"])
    yield* world.run("gapplication", "action", ID, "greet", "('Ann', uint32 2)")
    expect(yield* next).toEqual(["Ann", 2])

    const later = (...args: Array<string>) =>
      attempt(PYTHON, [GIO, ...args], { env: envOf(world, "open"), cwd: world.home })
    expect(yield* later()).toMatchObject({ code: 0, stdout: "" })
    expect(yield* next).toBe("activate undefined")
    yield* later("c.txt")
    expect(yield* next).toEqual([`file://${world.home}/c.txt`])
    const refused = yield* attempt(PYTHON, [GIO], { env: envOf(world, "line") })
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("takes no command line") })

    const entry = world.write(`${ID}.desktop`, "[Desktop Entry]\nType=Application\nName=A\nDBusActivatable=true\n")
    const app = yield* AppInfo.fromFile(File.fromPath(entry))
    expect(yield* world.provide(AppInfo.launch(app, [], { activationToken: "t" }))).toEqual([process.pid])
    expect(yield* next).toBe("activate t")

    yield* world.run("gapplication", "action", ID, "quit")
    expect(yield* Fiber.join(first)).toBe(0)
    expect(world.logs).toEqual([])
  })
)

it.live("a later instance of ours hands over to a GIO program, and returns", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const gio = yield* start(PYTHON, [GIO], { env: envOf(world, "open") })
    yield* gio.waitFor(/activate\n/)
    const never = Effect.die("only the first instance runs handlers")
    const later = (...args: Array<string>) =>
      world.provide(Application.run(ID, { args, startup: never, activate: never, open: () => never }))
    expect([yield* later(), yield* later("/a b", "--", "-x")]).toEqual([0, 0])
    const [, said] = yield* gio.waitFor(/^([^]*open.*)\n/)
    expect(said).toBe(`first\nactivate\nactivate\nopen file:///a%20b ${File.uri(File.fromPath("-x"))}`)
    const line = world.provide(Application.run(ID, { args: [], commandLine: () => never }))
    expect(yield* failureOf(line)).toMatch(/^NotSupported: Could not hand over to org.example.My-App: .*command line/)
  })
)

it.live("our command line runs in a GIO program, with its folder, output and status", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const gio = yield* start(PYTHON, [GIO], { env: envOf(world, "line") })
    yield* gio.waitFor(/first/)
    const numbers = Array.from({ length: 3000 }, (_, index) => `${index} `).join("")
    expect(yield* withOddNames(world, process.execPath, OURS)).toEqual({
      code: 7,
      stdout: numbers + oddUris(world),
      stderr: "from GIO\n"
    })
    // Output that cannot be written is not passed over.
    const full = yield* attempt("sh", ["-c", `exec "$@" >/dev/full`, "sh", process.execPath, OURS], {
      env: envOf(world)
    })
    expect(full).toMatchObject({ code: 1, stderr: expect.stringMatching(/standard output.*no space/i) })
  })
)

it.live("a GIO program's command line runs in ours, and the first instance's own goes to its own output", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const first = yield* start(process.execPath, [OURS, "own"], { env: envOf(world), cwd: world.home })
    yield* first.waitFor(/from Effect/)
    const stderr = "from Effect\n"
    expect(yield* withOddNames(world, PYTHON, GIO)).toEqual({ code: 5, stdout: oddUris(world), stderr })
    yield* world.run("gapplication", "action", ID, "quit")
    expect(yield* first.ended).toEqual({ code: 5, stdout: `file://${world.home}/own\n`, stderr })
  })
)

it.live("options that GIO has parsed arrive, and printing to an instance that has left fails with Closed", () =>
  Effect.gen(function* () {
    const [world, { note, next }, gone] = [yield* makeBusWorld(), yield* makeJournal, yield* makeJournal]
    yield* Application.run(ID, {
      args: ["--gapplication-service"],
      startup: note("ready"),
      commandLine: Effect.fnUntraced(function* ({ args, platformData, print }) {
        yield* note([args, [...(platformData.get("options")!.value as Map<string, unknown>).keys()]])
        yield* gone.next
        yield* note(yield* failureOf(print("anyone?")))
      })
    }).pipe(world.provide, Effect.forkChild)
    yield* next
    const later = yield* start(PYTHON, [GIO, "--loud", "a"], { env: envOf(world, "line") })
    expect(yield* next).toEqual([["a"], ["loud"]])
    yield* Effect.andThen(later.kill(), gone.note(true))
    expect(yield* next).toMatch(/^Closed: .*it has left/)
  })
)

it.live("the bus starts it as a service, which exits when idle and is started again", () =>
  Effect.gen(function* () {
    const services = `${yield* temporaryFolder}/services`
    mkdirSync(services)
    const exec = `${process.execPath} ${OURS} --gapplication-service`
    writeFileSync(`${services}/${ID}.service`, `[D-BUS Service]\nName=${ID}\nExec=${exec}\n`)
    const world = yield* makeBusWorld(`<type>session</type><servicedir>${services}</servicedir>`)
    const pids = world.write("pids", "")
    yield* world.run("gapplication", "action", ID, "note", `'${pids}'`)
    yield* world.until(ID, "Vanished")
    const remote = yield* world.onBus(Actions.remote({ note: { parameter: "s" } }, { name: ID }))
    yield* remote.activate("note", pids)
    const started = readFileSync(pids, "utf8").trim().split("\n")
    expect(new Set(started).size).toBe(2)
    yield* eventually(Effect.sync(() => started.every(hasEnded)))
  })
)

const hasEnded = (pid: string): boolean => {
  try {
    return /\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"))
  } catch {
    return true
  }
}

it.live("a later instance passes on its activation token", () =>
  Effect.gen(function* () {
    const [world, { note, next }] = [yield* makeBusWorld(), yield* makeJournal]
    const program = Application.run(ID, { args: [], activate: ({ activationToken }) => note(activationToken) })
    yield* Effect.forkChild(world.provide(program))
    yield* next
    const env = { ...world.env, XDG_ACTIVATION_TOKEN: "focus" }
    yield* Effect.provideService(program, ConfigProvider.ConfigProvider, ConfigProvider.fromEnv({ env }))
    expect(yield* next).toBe("focus")
  })
)
