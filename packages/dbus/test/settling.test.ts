// peers: dbus-daemon
import { DBusInterface, DBusName, DBusObject, DBusObjectManager, DBusProxy } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Schedule, Scope, Stream, SubscriptionRef } from "effect"
import * as fc from "fast-check"
import { startSystemBus } from "./support/systemBus.ts"
import { closeable, on, roundTrip, started } from "./support/world.ts"

const name = "org.example.Plant"
const read = { type: "u", access: "read" } as const
const Gauge = DBusInterface.make("org.example.Gauge", {
  properties: { Ref: read, Getter: read, Rough: { ...read, emitsChanged: "invalidates" } }
})
const [paths, keys] = [
  ["/a", "/b"],
  ["Ref", "Getter", "Rough"]
] as const
type Path = (typeof paths)[number]

const startUpOrder = fc.shuffledSubarray(["name", "manager", "objects"] as const, { minLength: 3 })
const steps = fc.oneof(
  { weight: 8, arbitrary: fc.record({ change: fc.constantFrom(...keys), path: fc.constantFrom(...paths) }) },
  { weight: 5, arbitrary: fc.record({ pause: fc.constantFrom("tick", "trip") }) },
  { weight: 1, arbitrary: fc.record({ toggle: fc.constantFrom(...paths) }) },
  { weight: 1, arbitrary: fc.record({ restart: startUpOrder }) },
  { weight: 1, arbitrary: fc.constant({ join: true }) }
)
/** How many ticks a getter waits before and after it looks. */
const delays = fc.array(fc.tuple(fc.constantFrom(0, 0, 1, 12), fc.constantFrom(0, 0, 2, 25)), { minLength: 5 })

type Step = typeof steps extends fc.Arbitrary<infer A> ? A : never
type Bus = Effect.Success<ReturnType<typeof startSystemBus>>

const ticks = (count: number) => Effect.replicateEffect(Effect.yieldNow, count, { discard: true })

/** Follows the service in every way. Each value is higher than all before it, so one that is lower has gone back. */
const follow = Effect.gen(function* () {
  const [last, backwards] = [new Map<string, number>(), new Array<string>()]
  const note = (what: string, value: number | undefined) => {
    if (value !== undefined && value < (last.get(what) ?? 0))
      backwards.push(`${what}: ${last.get(what)}, then ${value}`)
    if (value !== undefined) last.set(what, value)
  }
  // It fails if the first owner that it meets has no manager yet.
  const view = yield* Effect.retry(DBusObjectManager.view({ name, path: "/" }), Schedule.spaced(1))
  const streams = [
    yield* started(
      Stream.runForEach(view.changes(Gauge), (event) =>
        Effect.sync(
          () =>
            "object" in event && keys.forEach((key) => note(`view ${event.path} ${key}`, event.object.properties[key]))
        )
      )
    )
  ]
  const cached = yield* DBusProxy.make(Gauge, { name, path: "/a", cache: true })
  for (const key of keys)
    streams.push(yield* started(Stream.runForEach(cached.changes[key], (value) => Effect.sync(() => note(key, value)))))
  const state = Effect.gen(function* () {
    const objects = Array.from(yield* view.objects(Gauge), ([path, { properties }]) => [path, properties])
    const cache = yield* Effect.orElseSucceed(Effect.all(cached.get), () => undefined)
    const changes = cache && Object.fromEntries(keys.map((key) => [key, last.get(key)]))
    return {
      view: Object.fromEntries(objects),
      cache,
      changes,
      backwards,
      ended: streams.flatMap((each) => each.pollUnsafe() ?? [])
    }
  })
  return state
})

const play = Effect.fnUntraced(function* (
  { connect }: Bus,
  script: ReadonlyArray<Step>,
  waits: ReadonlyArray<readonly [number, number]>
) {
  let [counter, reads] = [0, 0]
  const objects = new Map<Path, Effect.Success<ReturnType<typeof serve>>>()
  const serve = Effect.fnUntraced(function* (path: Path) {
    const values = { Ref: ++counter, Getter: ++counter, Rough: ++counter }
    const getter = (key: keyof typeof values) => ({
      get: Effect.gen(function* () {
        const [before, after] = waits[reads++ % waits.length]!
        const value = yield* Effect.map(ticks(before), () => values[key])
        return yield* Effect.as(ticks(after), value)
      })
    })
    const Ref = yield* SubscriptionRef.make(values.Ref)
    const [object, remove] = yield* closeable(
      DBusObject.serve(path, Gauge, { properties: { Ref, Getter: getter("Getter"), Rough: getter("Rough") } })
    )
    return { values, Ref, object, remove }
  })
  const add = (path: Path) => Effect.map(serve(path), (served) => objects.set(path, served))
  const boot = Effect.fnUntraced(function* (order: ReadonlyArray<"name" | "manager" | "objects">) {
    const scope = yield* Scope.fork(yield* Effect.scope)
    const server = yield* Scope.provide(connect, scope)
    const within = <A, E, R>(effect: Effect.Effect<A, E, R>) => Scope.provide(on(server)(effect), scope)
    const parts = {
      name: DBusName.own(name, { queue: true }),
      manager: DBusObjectManager.serve("/"),
      objects: Effect.forEach(paths, add)
    }
    for (const part of order)
      yield* Effect.andThen(
        within(Effect.asVoid<unknown, unknown, Effect.Services<typeof parts.name>>(parts[part])),
        roundTrip(server)
      )
    return { server, within, stop: Scope.close(scope, Exit.void) }
  })

  const join = Effect.flatMap(connect, (client) => started(on(client)(follow)))
  const clients = [yield* join]
  let life = yield* boot(["manager", "objects", "name"])
  for (const step of script) {
    if ("pause" in step) yield* step.pause === "tick" ? Effect.yieldNow : roundTrip(life.server)
    else if ("restart" in step) life = yield* Effect.andThen(life.stop, boot(step.restart))
    else if ("join" in step) clients.push(yield* join)
    else if ("toggle" in step) {
      const served = objects.get(step.toggle)
      yield* objects.delete(step.toggle) ? served!.remove : life.within(add(step.toggle))
    } else if (objects.has(step.path)) {
      const { values, Ref, object } = objects.get(step.path)!
      values[step.change] = ++counter
      yield* step.change === "Ref"
        ? SubscriptionRef.set(Ref, counter)
        : life.within(started(object.changed(step.change)))
    }
  }

  const view = Object.fromEntries(Array.from(objects, ([path, { values }]) => [path, values]))
  for (const state of yield* Fiber.joinAll(clients)) {
    const expected = { view, cache: view["/a"], changes: view["/a"], backwards: [], ended: [] }
    const check = Effect.flatMap(state, (now) =>
      Effect.try({ try: () => expect(now).toEqual(expected), catch: (error) => error })
    )
    yield* Effect.retry(check, { schedule: Schedule.spaced(5), times: 1000 })
  }
}, Effect.scoped)

it.live(
  "under random changes, restarts and slow getters, a cache, changes and a view go only forwards, and settle on the service's state",
  () =>
    Effect.flatMap(startSystemBus(), (bus) =>
      Effect.promise(() =>
        fc.assert(
          fc.asyncProperty(fc.array(steps, { minLength: 10, maxLength: 50, size: "max" }), delays, (script, waits) =>
            Effect.runPromise(play(bus, script, waits))
          ),
          { numRuns: Number(process.env.RUNS ?? 60), endOnFailure: true }
        )
      )
    )
)
