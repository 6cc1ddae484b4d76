// peers: systemd
import { Native } from "@effect-gio/core"
import { Socket, Systemd } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Layer, Logger, Option } from "effect"
import { TestClock } from "effect/testing"
import * as fc from "fast-check"
import { existsSync, mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { attempt, eventually, run, start, temporaryFolder } from "../../../test/support/process.ts"
import { fieldName, toLines } from "../src/internal/systemd/entry.ts"

const under = (env: Record<string, string>) => Effect.provide(ConfigProvider.layer(ConfigProvider.fromEnv({ env })))

const manager = Effect.fnUntraced(function* (name?: string) {
  const path = name ?? join(yield* temporaryFolder, "notify")
  const socket = yield* Socket.make({ family: "Unix", type: "datagram" })
  yield* socket.bind({ path: path.replace(/^@/, "\0") })
  const next = Effect.map(socket.receive(), ({ payload }) => Buffer.from(payload).toString())
  return { socket, next, env: { NOTIFY_SOCKET: path } }
})

it.live.each([undefined, `@effect-gio-${process.pid}`])(
  "notices reach the manager, and a status forges none: %s",
  (name) =>
    Effect.gen(function* () {
      const { next, env } = yield* manager(name)
      const sent = (notice: typeof Systemd.ready) => Effect.andThen(under(env)(notice), next)
      expect(yield* sent(Systemd.ready)).toBe(
        yield* Effect.andThen(
          run("systemd-notify", ["--ready", "--no-block"], { env: { ...process.env, ...env } }),
          next
        )
      )
      expect(yield* sent(Systemd.reloading)).toMatch(/^RELOADING=1\nMONOTONIC_USEC=\d+$/)
      expect(yield* sent(Systemd.stopping)).toBe("STOPPING=1")
      expect(yield* sent(Systemd.status("a\nMAINPID=1\r\0é"))).toBe("STATUS=a MAINPID=1  é")
      expect(Buffer.byteLength(yield* sent(Systemd.status("€".repeat(9000))))).toBeLessThan(4096)
    })
)

it.live("nothing happens without a manager, and one that cannot be told is an error", () =>
  Effect.gen(function* () {
    const quiet = Effect.all([Systemd.ready, Systemd.takeDescriptors("a"), Layer.build(Systemd.layerWatchdog)])
    expect((yield* under({})(Effect.provideService(quiet, Native.Enabled, false)))[1]).toEqual([])
    expect(yield* under({ JOURNAL_STREAM: "1:1" })(Effect.provide(Logger.CurrentLoggers, Systemd.layerJournal()))).toBe(
      yield* Logger.CurrentLoggers
    )
    const path = join(yield* temporaryFolder, "none")
    const failure = <A, E, R>(env: Record<string, string>, effect: Effect.Effect<A, E, R>) =>
      Effect.map(Effect.flip(under(env)(effect)), String)
    expect(yield* failure({ NOTIFY_SOCKET: path }, Systemd.ready)).toContain(path)
    expect(yield* failure({ NOTIFY_SOCKET: "vsock:2:1" }, Systemd.ready)).toContain("absolute path")
    expect(
      yield* failure({ NOTIFY_SOCKET: path }, Effect.provideService(Systemd.ready, Native.Enabled, false))
    ).toContain("koffi")
    expect(yield* failure({ WATCHDOG_USEC: "5s" }, Layer.build(Systemd.layerWatchdog))).toContain("WATCHDOG_USEC")
    expect(yield* failure({}, Systemd.removeDescriptors("a\nREADY=1"))).toContain("printable ASCII")
  })
)

it.effect("the watchdog is fed twice in each period, by the process that it is meant for", () =>
  Effect.gen(function* () {
    const { socket, next, env } = yield* manager()
    const build = (pid: number) =>
      under({ ...env, WATCHDOG_USEC: "10000000", WATCHDOG_PID: String(pid) })(Layer.build(Systemd.layerWatchdog))
    yield* Effect.andThen(build(process.pid + 1), build(process.pid))
    for (let round = 0; round < 3; round++) {
      expect(yield* next).toBe("WATCHDOG=1")
      yield* TestClock.adjust("4999 millis")
      expect(yield* socket.check("readable")).toBe(false)
      yield* TestClock.adjust("1 millis")
    }
  })
)

const program = (body: string) => [
  process.execPath,
  "--input-type=module",
  "--eval",
  `import * as Systemd from "@effect-gio/net/Systemd"
   import * as Effect from "effect/Effect"
   import * as fs from "node:fs"
   await Effect.runPromise(Effect.scoped(${body}))`
]

it.live("descriptors go to the store, and come back by name, once", () =>
  Effect.gen(function* () {
    const { socket, next, env } = yield* manager()
    const [ours, theirs] = yield* Socket.pair()
    yield* under(env)(Systemd.storeDescriptors("state", [theirs.descriptor]))
    const { payload, control } = yield* socket.receive()
    expect(Buffer.from(payload).toString()).toBe("FDSTORE=1\nFDNAME=state")
    const [stored] = Option.getOrThrow(Socket.descriptors.find(control))
    expect(yield* Effect.andThen(under(env)(Systemd.removeDescriptors("state")), next)).toBe(
      "FDSTOREREMOVE=1\nFDNAME=state"
    )
    const restarted = program(`Effect.map(Effect.forEach(["state", "state", "other"], Systemd.takeDescriptors),
      (found) => fs.writeSync(found[0][0].fd, found.map((each) => each.length).join()))`)
    yield* run("sh", ["-c", 'LISTEN_PID=$$ LISTEN_FDS=2 LISTEN_FDNAMES=first:state exec "$@"', "sh", ...restarted], {
      cwd: import.meta.dirname,
      stdio: ["pipe", "pipe", "pipe", "pipe", stored!.fd as never]
    })
    expect(Buffer.from((yield* ours.receive()).payload).toString()).toBe("1,0,0")
  })
)

/** It sees none of the machine's journals, devices or settings. */
const startJournal = Effect.gen(function* () {
  const folder = yield* temporaryFolder
  for (const name of ["run/systemd/journal", "etc/systemd", "var/log", "dev"])
    mkdirSync(join(folder, name), { recursive: true })
  writeFileSync(join(folder, "etc/machine-id"), `${"1".repeat(32)}\n`)
  writeFileSync(
    join(folder, "etc/systemd/journald.conf"),
    "[Journal]\nStorage=volatile\nReadKMsg=no\nAudit=no\nRateLimitBurst=0\nForwardToWall=no\n"
  )
  const script = `touch dev/null && mount -n --bind /dev/null dev/null && for name in run var dev etc; do mount -n --rbind $name /$name || exit; done
    exec /lib/systemd/systemd-journald`
  const peer = yield* start("unshare", ["-Urmn", "sh", "-c", script], { cwd: folder })
  const died = Effect.flatMap(peer.ended, ({ stderr }) => Effect.die(new Error(`journald ended:\n${stderr}`)))
  yield* Effect.raceFirst(eventually(Effect.sync(() => existsSync(join(folder, "run/systemd/journal/stdout")))), died)
  const read = Effect.map(
    attempt("journalctl", [
      "--directory",
      join(folder, "run/log/journal"),
      "--all",
      "--output=json",
      "--identifier=test"
    ]),
    ({ stdout }) =>
      stdout
        .split("\n")
        .flatMap((line): Array<Record<string, string>> => (line.startsWith("{") ? [JSON.parse(line)] : []))
  )
  const entries = (count: number) => Effect.repeat(read, { until: (all) => all.length >= count })
  return { peer, entries, socket: join(folder, "run/systemd/journal/socket") }
})

it.live("journald gets every entry in order, however large or fast, and no value passes for a field", () =>
  Effect.gen(function* () {
    const { peer, socket, entries } = yield* startJournal
    const large = "x".repeat(1_000_000)
    yield* Effect.gen(function* () {
      const annotations = { userId: 7, priority: 0, _PID: 1, "a\nB": "c\nFORGED=1", unit: "ssh.service" }
      yield* Effect.annotateLogs(Effect.logWarning("one\nPRIORITY=0", { two: 2 }), annotations)
      yield* Effect.logError(large)
      peer.child.kill("SIGSTOP")
      for (let count = 0; count < 1000; count++) yield* Effect.log(count)
      peer.child.kill("SIGCONT")
    }).pipe(Effect.provide(Systemd.layerJournal({ socket, identifier: "test" })))
    const [first, second, ...others] = yield* entries(1002)
    expect(Object.fromEntries(Object.entries(first!).filter(([name]) => name[0] !== "_"))).toEqual({
      MESSAGE: 'one\nPRIORITY=0 {"two":2}',
      PRIORITY: "4",
      SYSLOG_IDENTIFIER: "test",
      FIBER: expect.any(String),
      USER_ID: "7",
      X_PRIORITY: "0",
      X__PID: "1",
      A_B: "c\nFORGED=1",
      X_UNIT: "ssh.service"
    })
    expect([second!.MESSAGE === large, second!.PRIORITY]).toEqual([true, "3"])
    expect(others.map(({ MESSAGE }) => Number(MESSAGE))).toEqual(others.map((_, index) => index))
  })
)

it.live(
  "a service whose standard error is the journal's is recognized, and without koffi still logs with priorities",
  () =>
    Effect.gen(function* () {
      const { peer, entries } = yield* startJournal
      const logging = program(
        `Effect.logWarning("a\\n<0>b").pipe(Effect.annotateLogs({ n: 1 }), Effect.provide(Systemd.layerJournal({ identifier: "test" })))`
      )
      const inside = [
        "--target",
        String(peer.child.pid),
        "--user",
        "--mount",
        "--preserve-credentials",
        `--wd=${import.meta.dirname}`
      ]
      const asService = ["sh", "-c", 'JOURNAL_STREAM=$(stat -L -c %d:%i /proc/self/fd/2) exec "$@"', "sh"]
      for (const native of ["1", "0"])
        yield* run("nsenter", [...inside, "systemd-cat", "--identifier=test", ...asService, ...logging], {
          env: { ...process.env, EFFECT_GIO_NATIVE: native }
        })
      expect(yield* entries(4)).toMatchObject([
        { _TRANSPORT: "journal", PRIORITY: "4", MESSAGE: "a\n<0>b", N: "1" },
        { _TRANSPORT: "stdout", MESSAGE: expect.stringContaining("koffi") },
        { PRIORITY: "4", MESSAGE: "a" },
        { PRIORITY: "4", MESSAGE: expect.stringMatching(/^<0>b .*N="1"$/) }
      ])
    })
)

it("any key gives a name that the journal takes, and every line has its priority", () =>
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."aZ_9\n\0=ß<>".split("")), maxLength: 90 }), (text) => {
      expect(fieldName(text)).toMatch(/^[A-Z][A-Z\d_]{0,63}$/)
      expect(toLines({ priority: 6, message: text, fields: [] }).replaceAll("\0", "\n")).toMatch(/^(?:<6>.*\n)*$/)
    })
  ))
