// peers: dbus-daemon python3-dbusmock python3-gi
import type { IOError } from "@effect-gio/core"
import { Variant } from "@effect-gio/dbus"
import { MemoryMonitor, PowerProfileMonitor } from "@effect-gio/desktop"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Clock, type Duration, Effect, Fiber, Layer, Queue, Stream, SubscriptionRef } from "effect"
import { TestClock } from "effect/testing"
import * as fc from "fast-check"
import { rmSync } from "node:fs"
import { PYTHON, start } from "../../../test/support/process.ts"
import { cgroupFilesOf, findPressureFile, parseTotals, readTotals } from "../src/internal/monitors/pressure.ts"
import { makeBusWorld } from "./support/bus.ts"
import { askGio, failureOf, makeWorld, tap } from "./support/world.ts"

const pressure = (some: number | bigint, full: number | bigint) =>
  `some avg10=0.00 avg60=1.50 avg300=0.00 total=${some}\nfull avg10=0.00 avg60=0.00 avg300=0.00 total=${full}\n`

it("a pressure file gives its totals, and other text gives none", () =>
  fc.assert(
    fc.property(fc.maxSafeNat(), fc.maxSafeNat(), fc.array(fc.string()), (some, full, noise) => {
      expect(parseTotals([...noise, ...pressure(some, full).split("\n")])).toEqual({ some, full })
      expect(parseTotals([...noise, pressure(some, full).split("\n")[0]!])).toBeUndefined()
    })
  ))

it.effect("the share of time spent waiting for memory gives the level, for as long as it lasts", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld()
    let [some, full] = [9e9, 8e9]
    const path = world.write("memory.pressure", pressure(some, full))
    // The monitor sleeps once it has dealt with a reading.
    const [clock, sleeps] = [yield* Clock.Clock, yield* Queue.unbounded<void>()]
    const sleep = (duration: Duration.Duration) => Effect.andThen(Queue.offer(sleeps, undefined), clock.sleep(duration))
    const seen: Array<string> = []
    const failure = yield* Stream.runForEach(MemoryMonitor.warnings, ({ level }) =>
      Effect.sync(() => seen.push(level))
    ).pipe(
      Effect.provide(MemoryMonitor.layerPressure({ path, interval: "2 seconds" })),
      Effect.provideService(Clock.Clock, Object.assign(Object.create(clock), { sleep })),
      failureOf,
      Effect.forkChild
    )
    yield* Queue.take(sleeps)
    const after = Effect.fnUntraced(function* (someMillis: number, fullMillis: number) {
      world.write("memory.pressure", pressure((some += someMillis * 1000), (full += fullMillis * 1000)))
      yield* Effect.andThen(TestClock.adjust("2 seconds"), Queue.take(sleeps))
      return seen.splice(0).join()
    })
    const stalls = [
      [0, 0],
      [69, 69],
      [70, 0],
      [100, 99],
      [100, 100],
      [2000, 2000],
      [10, 0],
      [-5000, -5000]
    ] as const
    expect(yield* Effect.forEach(stalls, ([a, b]) => after(a, b))).toEqual([
      "",
      "",
      "low",
      "medium",
      "critical",
      "critical",
      "",
      ""
    ])
    rmSync(path)
    yield* TestClock.adjust("2 seconds")
    expect(yield* Fiber.join(failure)).toMatch(/^NotFound: .*memory.pressure/)
  })
)

it("the cgroup's file is found under whichever mount shows it", () => {
  const mount = (type: string, root: string, path: string) => ({ type, root, mountPoint: File.fromPath(path) })
  const whole = [mount("cgroup", "/", "/sys/fs/cgroup/memory"), mount("cgroup2", "/", "/sys/fs/cgroup/unified")]
  const part = [mount("cgroup2", "/docker/a", "/other"), mount("cgroup2", "/docker/ab", "/sys/fs/cgroup")]
  expect(cgroupFilesOf("4:memory:/x\n0::/a b/c:d\n", whole)).toEqual(["/sys/fs/cgroup/unified/a b/c:d/memory.pressure"])
  expect(cgroupFilesOf("0::/\n", whole)).toEqual(["/sys/fs/cgroup/unified/memory.pressure"])
  expect(cgroupFilesOf("0::/docker/ab\n", part)).toEqual(["/sys/fs/cgroup/memory.pressure"])
  expect(cgroupFilesOf("0::/../outside\n", whole)).toEqual([])
  expect(cgroupFilesOf("4:memory:/x\n", whole)).toEqual([])
})

it.live("the kernel's own file is read where there is one, and otherwise the error names the service", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld()
    const build = world.provide(Layer.build(MemoryMonitor.layer))
    if (yield* Effect.isFailure(readTotals("/proc/pressure/memory"))) {
      expect(yield* failureOf(build)).toMatch(/org.freedesktop.LowMemoryMonitor/)
      return
    }
    yield* build
    const path = yield* findPressureFile
    const before = yield* readTotals(path)
    const [some, full] = (yield* askGio("[int(line.split('=')[-1]) for line in open(input)]", path)) as [number, number]
    const after = yield* readTotals(path)
    expect([before.some <= some && some <= after.some, before.full <= full && full <= after.full]).toEqual([true, true])
  })
)

const LOW_MEMORY = "org.freedesktop.LowMemoryMonitor"

const GIO_MEMORY = `
from gi.repository import Gio, GLib
monitor = Gio.MemoryMonitor.dup_default()
monitor.connect("low-memory-warning", lambda _, level: print(level.value_nick, flush=True))
GLib.MainLoop().run()
`

it.live("the low-memory service's warnings have the levels that GIO gives them, across a restart", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    world.env.GIO_USE_MEMORY_MONITOR = "dbus"
    const launch = world.mock(LOW_MEMORY, "--system", "--template", "low_memory_monitor")
    const at = {
      destination: LOW_MEMORY,
      path: "/org/freedesktop/LowMemoryMonitor",
      interface: "org.freedesktop.DBus.Mock"
    }
    const warn = (level: number) => world.bus.call({ ...at, member: "EmitWarning", signature: "y", body: [level] })
    const service = yield* launch
    const monitor = yield* world.provide(Layer.build(MemoryMonitor.layer))
    const gio = yield* start(PYTHON, ["-c", GIO_MEMORY], { env: world.env })
    const next = yield* tap(
      Stream.provideContext(Stream.changes(Stream.map(MemoryMonitor.warnings, ({ level }) => level)), monitor)
    )
    // Neither says when it has begun to listen.
    const [first] = yield* Effect.raceFirst(
      Effect.all([next, gio.waitFor(/low/)]),
      Effect.forever(Effect.delay(warn(50), 10))
    )
    yield* Effect.andThen(warn(100), warn(255))
    const ours = [first, yield* next, yield* next]
    yield* gio.waitFor(/critical\n/)
    expect(ours).toEqual(["low", "medium", "critical"])
    expect([...new Set((yield* gio.kill()).stdout.trim().split("\n"))]).toEqual(ours)
    yield* service.kill()
    yield* Effect.andThen(world.until(LOW_MEMORY, "Vanished"), launch)
    yield* warn(120)
    expect(yield* next).toBe("medium")
  })
)

const OLD_NAME = "net.hadess.PowerProfiles"
const NEW_NAME = "org.freedesktop.UPower.PowerProfiles"

const GIO_POWER = `
from gi.repository import Gio, GLib
monitor = Gio.PowerProfileMonitor.dup_default()
monitor.connect("notify::power-saver-enabled", lambda *_: print("saving", monitor.get_power_saver_enabled(), flush=True))
GLib.MainLoop().run()
`

it.live("the power profile follows the service as GIO's does, across a restart", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const launch = (ActiveProfile: string) =>
      world.mock(OLD_NAME, "--system", "--template", "power_profiles_daemon", "-p", JSON.stringify({ ActiveProfile }))
    const at = {
      destination: OLD_NAME,
      path: "/net/hadess/PowerProfiles",
      interface: "org.freedesktop.DBus.Properties"
    }
    const choose = (profile: string) =>
      world.bus.call({
        ...at,
        member: "Set",
        signature: "ssv",
        body: [OLD_NAME, "ActiveProfile", Variant.make("s", profile)]
      })
    const service = yield* launch("power-saver")
    const monitor = yield* world.provide(Layer.build(PowerProfileMonitor.layer))
    const current = Effect.provideContext(PowerProfileMonitor.current, monitor)
    const next = yield* tap(Stream.provideContext(PowerProfileMonitor.changes, monitor))
    const gio = yield* start(PYTHON, ["-c", GIO_POWER], { env: world.env })
    expect([yield* current, yield* next]).toEqual(["power-saver", "power-saver"])
    yield* gio.waitFor(/saving True/)
    yield* Effect.forEach(["balanced", "unheard-of", "performance"], choose)
    expect([yield* next, yield* next]).toEqual(["balanced", "performance"])
    yield* gio.waitFor(/saving False/)
    yield* Effect.andThen(service.kill(), world.until(OLD_NAME, "Vanished"))
    expect(yield* failureOf(current)).toMatch(/^NotFound: .*net.hadess.PowerProfiles/)
    yield* launch("power-saver")
    expect(yield* next).toBe("power-saver")
  })
)

it.live("the service is found by its newer name too", () =>
  Effect.gen(function* () {
    const world = yield* makeBusWorld()
    const path = "/org/freedesktop/UPower/PowerProfiles"
    yield* world.mock(NEW_NAME, "--system", NEW_NAME, path, NEW_NAME)
    const body = [NEW_NAME, "ActiveProfile", Variant.make("s", "performance")] as const
    yield* world.bus.call({
      destination: NEW_NAME,
      path,
      interface: "org.freedesktop.DBus.Mock",
      member: "AddProperty",
      signature: "ssv",
      body
    })
    expect(yield* world.provide(Effect.provide(PowerProfileMonitor.current, PowerProfileMonitor.layer))).toBe(
      "performance"
    )
  })
)

it.live("without the service or its bus, or with a file that is no pressure file, the error says which", () =>
  Effect.gen(function* () {
    for (const world of [yield* makeWorld(), yield* makeBusWorld()]) {
      world.env.GIO_USE_MEMORY_MONITOR = "dbus"
      const failure = <A>(layer: Layer.Layer<A, IOError.IOError>) => failureOf(world.provide(Layer.build(layer)))
      expect(yield* failure(MemoryMonitor.layer)).toMatch(/^NotFound: .*org.freedesktop.LowMemoryMonitor/)
      expect(yield* failure(PowerProfileMonitor.layer)).toMatch(/^NotFound: .*org.freedesktop.UPower.PowerProfiles/)
      const path = world.write("cpu.pressure", "some total=1\n")
      expect(yield* failure(MemoryMonitor.layerPressure({ path }))).toMatch(/^InvalidData: .*cpu.pressure.*"full"/)
      expect(yield* failure(MemoryMonitor.layerPressure({ interval: 0 }))).toMatch(/^InvalidArgument: .*interval/)
    }
  })
)

it.effect("a test gives its own warnings and profile", () =>
  Effect.gen(function* () {
    const warnings = Stream.provide(
      MemoryMonitor.warnings,
      MemoryMonitor.layerStream(Stream.make({ level: "critical" }))
    )
    expect(yield* Stream.runCollect(warnings)).toEqual([{ level: "critical" }])
    const ref = yield* SubscriptionRef.make<PowerProfileMonitor.Profile>("balanced")
    const next = yield* tap(Stream.provide(PowerProfileMonitor.changes, PowerProfileMonitor.layerRef(ref)))
    expect(yield* next).toBe("balanced")
    yield* SubscriptionRef.set(ref, "power-saver")
    expect(yield* next).toBe("power-saver")
  })
)
