/** What every backend does alike. `startBus` returns the effect that opens one more connection to a new bus. */
import { DBusName, DBusObject, DBusProxy, Variant } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, type Scope, Stream, SubscriptionRef } from "effect"
import * as fc from "fast-check"
import { variants } from "./arbitraries.ts"
import {
  at,
  Baker,
  bakerOn,
  busCall,
  closeable,
  type Connection,
  on,
  OvenOff,
  ownBaker,
  reader,
  reasonOf,
  roundTrip,
  serveBaker,
  started,
  TooSmall
} from "./world.ts"

type Opening<A> = Effect.Effect<A, unknown, Scope.Scope>

export interface Backend {
  readonly startBus: Opening<{ readonly connect: Opening<Connection>; readonly kill: Effect.Effect<unknown> }>
  /** Whether some legal values are beyond it, and must be refused with `NotSupported`. */
  readonly hasLimits?: boolean
}

export const contract = ({ startBus, hasLimits }: Backend) => {
  const setUp = Effect.gen(function* () {
    const bus = yield* startBus
    const [server, client] = [yield* bus.connect, yield* bus.connect]
    const [service, stop] = yield* closeable(on(server)(ownBaker()))
    return { ...bus, ...service, server, client, stop, baker: yield* bakerOn(client) }
  })
  const test = (
    name: string,
    body: (world: Effect.Success<typeof setUp>) => Generator<Opening<unknown>, unknown, never>
  ) => it.live(name, () => Effect.flatMap(setUp, (world) => Effect.gen(() => body(world))))

  test("a call returns nothing, one value or a record, and its declared errors as their classes", function* ({
    baker
  }) {
    expect(yield* baker.call.Bake({ radius: 9, flavor: "lemon" })).toBe("lemon 9")
    expect(yield* baker.call.Split({ text: "abc" })).toEqual({ head: "a", length: 3n })
    const small = yield* Effect.flip(baker.call.Bake({ radius: 1, flavor: "" }))
    expect([small instanceof TooSmall, small.message]).toEqual([true, "too small"])
    expect(yield* baker.set.Heat(0)).toBeUndefined()
    expect(yield* Effect.flip(baker.call.Bake({ radius: 9, flavor: "" }))).toBeInstanceOf(OvenOff)
  })

  test("every legal value round-trips exactly, or is refused as beyond the backend", function* ({ baker }) {
    const edges = [
      Variant.make("a{qay}", new Map([[7, Uint8Array.of(1, 2)]])),
      Variant.make("x", -(2n ** 63n)),
      ...[NaN, Infinity, -Infinity, -0].map((value) => Variant.make("d", value))
    ]
    for (const value of edges) {
      if (hasLimits) expect(yield* reasonOf(baker.call.Echo({ value }))).toBe("NotSupported")
      else expect(yield* baker.call.Echo({ value })).toEqual(value)
    }
    let carried = 0
    for (const value of [
      Variant.make("a{sv}", new Map([["n", Variant.make("u", 1)]])),
      ...(yield* Effect.promise(() => fc.sample(variants(), { numRuns: 150 })))
    ]) {
      const result = yield* Effect.result(baker.call.Echo({ value }))
      if (result._tag === "Success") carried++
      if (result._tag === "Success" || !hasLimits) expect(result).toMatchObject({ _tag: "Success" })
      if (result._tag === "Success") expect(result.success).toEqual(value)
      else expect(result.failure).toMatchObject({ reason: { _tag: "NotSupported" } })
    }
    expect(carried).toBeGreaterThan(100)
  })

  test("an invalid message fails only its own call", function* ({ client, baker }) {
    let deep: Variant.Variant = Variant.make("b", true)
    for (let level = 0; level < 70; level++) deep = Variant.make("v", deep)
    for (const wrong of [
      { path: "/a//b" },
      { member: "a.b" },
      { signature: "a", body: [] },
      { signature: "v", body: [deep] },
      { signature: "u", body: [-1] }
    ]) {
      expect(
        yield* reasonOf(client.call<string>({ destination: at.name, path: at.path, member: "Echo", ...wrong }))
      ).toBe("InvalidArgument")
    }
    expect(yield* baker.get.Baked).toBe(0)
  })

  test("wrong calls get the standard errors before any handler runs", function* ({ client, baked, heat }) {
    const call = (fields: object) =>
      reasonOf(
        client.call<string>({ destination: at.name, path: at.path, interface: Baker.name, member: "Bake", ...fields })
      )
    const set = (...body: Array<unknown>) =>
      call({ interface: "org.freedesktop.DBus.Properties", member: "Set", signature: "ssv", body })
    expect(yield* call({ signature: "is", body: [9, "x"] })).toBe("InvalidArgs")
    expect(yield* call({ member: "Fry" })).toBe("UnknownMethod")
    expect(yield* call({ interface: "a.b" })).toBe("UnknownInterface")
    expect(yield* call({ path: "/none" })).toBe("UnknownObject")
    expect(yield* call({ destination: "org.example.Nobody" })).toBe("ServiceUnknown")
    expect(yield* set(Baker.name, "Baked", Variant.make("u", 5))).toBe("PropertyReadOnly")
    expect(yield* set(Baker.name, "Heat", Variant.make("u", 5))).toBe("InvalidArgs")
    expect(yield* set(Baker.name, "Salt", Variant.make("u", 5))).toBe("UnknownProperty")
    expect([baked.value, heat.value]).toEqual([0, 180])
  })

  test("a call may name no interface, and may ask for no reply", function* ({ client, baker }) {
    const call = { destination: at.name, path: at.path, member: "Bake", signature: "us", body: [9, "x"] } as const
    expect(yield* client.call({ ...call, replySignature: "s" })).toEqual(["x 9"])
    expect(yield* client.call(call, { noReply: true })).toEqual([])
    expect(yield* baker.get.Baked).toBe(2)
    expect(yield* reasonOf(client.call({ ...call, replySignature: "u" }))).toBe("InvalidData")
  })

  test("a raw request gives its reply as it came, and its flags reach the callee", function* ({ client, server }) {
    const seen: Array<unknown> = []
    yield* server.addFilter((message) => {
      if (message.type === "method_call") seen.push([message.noAutoStart, message.allowInteractiveAuthorization])
      return message
    })
    const bake = { type: "method_call", destination: at.name, path: at.path, member: "Bake", signature: "us" } as const
    expect(yield* client.request({ ...bake, body: [9, "x"], noAutoStart: true })).toMatchObject({
      type: "method_return",
      body: ["x 9"]
    })
    expect(yield* client.request({ ...bake, body: [1, "x"], allowInteractiveAuthorization: true })).toMatchObject({
      type: "error",
      errorName: "org.example.Error.TooSmall"
    })
    expect(seen).toEqual([
      [true, false],
      [false, true]
    ])
  })

  test("a handler knows its caller", function* ({ client, baker }) {
    expect(yield* baker.call.Who()).toEqual({ sender: client.uniqueName, uid: process.geteuid!(), pid: process.pid })
  })

  test("a call that nobody answers times out", function* ({ baker }) {
    expect(yield* reasonOf(baker.call.Wait({}, { timeout: "20 millis" }))).toBe("TimedOut")
  })

  test("the death of the bus fails pending calls, subscriptions and later calls with Closed", function* ({
    baker,
    client,
    entered,
    kill
  }) {
    const done = yield* baker.subscribe.Done
    const waiting = yield* started(baker.call.Wait())
    yield* Effect.andThen(entered, kill)
    // A bus that goes down in order may first say that the callee has left.
    expect(["Closed", "NoReply"]).toContain(yield* reasonOf(Fiber.join(waiting)))
    for (const effect of [client.closed, Stream.runDrain(done), baker.get.Baked])
      expect(yield* reasonOf(effect as Opening<unknown>)).toBe("Closed")
  })

  test("unserving interrupts handlers and still answers their callers", function* ({
    baker,
    entered,
    interrupted,
    stop
  }) {
    const waiting = yield* started(baker.call.Wait())
    yield* Effect.all([entered, stop, interrupted])
    expect(yield* reasonOf(Fiber.join(waiting))).toBe("Failed")
  })

  test("a proxy hears its own service only, from the start and after a restart", function* ({
    connect,
    baker,
    object,
    stop
  }) {
    const next = yield* reader(yield* baker.subscribe.Done)
    const other = yield* connect
    const impostor = yield* on(other)(serveBaker())
    const spy = yield* reader(yield* other.subscribe({ member: "Done" }))
    yield* impostor.object.emit.Done({ cake: "broadcast" })
    yield* spy
    yield* object.emit.Done({ cake: "first" })
    expect(yield* next).toEqual({ cake: "first" })
    yield* Effect.andThen(stop, on(other)(DBusName.own(at.name)))
    yield* impostor.object.emit.Done({ cake: "second" })
    expect(yield* next).toEqual({ cake: "second" })
  })

  test("a signal or a reply that is sent straight to us by a stranger is ignored", function* ({
    connect,
    client,
    baker,
    object,
    entered,
    stop
  }) {
    const next = yield* reader(yield* baker.subscribe.Done)
    let replySerial = 0
    yield* client.addFilter(
      (message) => ((replySerial = message.member === "Wait" ? message.serial : replySerial), message)
    )
    const waiting = yield* started(baker.call.Wait())
    yield* entered
    const stranger = yield* connect
    const destination = client.uniqueName
    yield* stranger.emit({
      destination,
      path: at.path,
      interface: Baker.name,
      member: "Done",
      signature: "s",
      body: ["forged"]
    })
    yield* stranger.send({ type: "method_return", destination, replySerial })
    yield* roundTrip(stranger)
    yield* object.emit.Done({ cake: "real" })
    expect(yield* next).toEqual({ cake: "real" })
    yield* stop
    expect(yield* reasonOf(Fiber.join(waiting))).toBe("Failed")
  })

  test("changes begin with the current value and follow the owner", function* ({ connect, baker, baked, stop }) {
    const next = yield* reader(baker.changes.Baked)
    expect(yield* next).toBe(0)
    yield* SubscriptionRef.set(baked, 4)
    expect(yield* next).toBe(4)
    yield* Effect.andThen(stop, on(yield* connect)(ownBaker(70)))
    expect(yield* next).toBe(70)
  })

  test("the cache makes no calls, is current when a reply comes, and is reloaded for a new owner", function* ({
    connect,
    client,
    stop
  }) {
    const cached = yield* bakerOn(client, { cache: true })
    let gets = 0
    yield* client.addFilter((message) => ((gets += Number(message.member === "Get")), message))
    yield* cached.call.Bake({ radius: 9, flavor: "x" })
    expect([yield* cached.get.Baked, yield* cached.get.Heat, gets]).toEqual([1, 180, 0])
    yield* Effect.andThen(stop, roundTrip(client))
    expect(yield* reasonOf(cached.get.Baked)).toBe("ServiceUnknown")
    yield* Effect.all([on(yield* connect)(ownBaker(70)), roundTrip(client), cached.call.Who()])
    expect([yield* cached.get.Baked, gets]).toEqual([70, 1])
  })

  test("match rules are shared, escaped and removed with their scopes", function* ({ client, server }) {
    const sent: Array<string> = []
    yield* client.addFilter((message) => (message.member?.endsWith("Match") && sent.push(message.member), message))
    const rule = { member: "Said", args: { 0: "it's, a='b' \\" } }
    yield* Effect.gen(function* () {
      const [next] = [yield* reader(yield* client.subscribe(rule)), yield* client.subscribe(rule)]
      for (const text of ["it", rule.args[0]])
        yield* server.emit({ path: "/", interface: "a.b", member: "Said", signature: "s", body: [text] })
      expect((yield* next).body).toEqual([rule.args[0]])
    }).pipe(Effect.scoped)
    expect(sent).toEqual(["AddMatch", "RemoveMatch"])
    expect(yield* reasonOf(client.subscribe({ path: "no" }))).toBe("InvalidArgument")
  })

  test("rules match by namespace and by path-like argument", function* ({ client, server }) {
    const cases = [
      [{ pathNamespace: "/a/b" }, "/a/bc", "", "/a/b/c", ""],
      [{ arg0Namespace: "a.b" }, "/", "a.bc", "/", "a.b.c"],
      [{ argPaths: { 0: "/a/b/" } }, "/", "/a/b", "/", "/a/"]
    ] as const
    for (const [index, [rule, ...parts]] of cases.entries()) {
      const member = `Case${index}`
      const next = yield* reader(yield* client.subscribe({ ...rule, member }))
      for (const from of [0, 2])
        yield* server.emit({ path: parts[from]!, interface: "a.b", member, signature: "s", body: [parts[from + 1]!] })
      expect(yield* next).toMatchObject({ path: parts[2], body: [parts[3]] })
    }
  })

  test("a full subscriber blocks no reply, and fails unless it chose to drop", function* ({ client, baker }) {
    const subscribe = (overflow?: "dropOldest" | "dropNewest") =>
      Effect.flatMap(bakerOn(client, { signals: { capacity: 2, overflow } }), (proxy) => proxy.subscribe.Done)
    const [strict, latest, earliest] = [
      yield* reader(yield* subscribe()),
      yield* subscribe("dropOldest"),
      yield* subscribe("dropNewest")
    ]
    for (const flavor of "abcd") yield* baker.call.Bake({ radius: 9, flavor })
    expect([yield* strict, yield* strict, yield* reasonOf(strict)]).toEqual([
      { cake: "a" },
      { cake: "b" },
      "LimitExceeded"
    ])
    expect(yield* Stream.runCollect(Stream.take(latest, 2))).toEqual([{ cake: "c" }, { cake: "d" }])
    expect(yield* Stream.runCollect(Stream.take(earliest, 2))).toEqual([{ cake: "a" }, { cake: "b" }])
  })

  test("filters see, change and drop messages in both directions", function* ({ client, server, baker }) {
    yield* client.addFilter((message, direction) =>
      direction === "outgoing" && message.member === "Bake" ? { ...message, body: [7, "swapped"] } : message
    )
    expect(yield* baker.call.Bake({ radius: 9, flavor: "x" })).toBe("swapped 7")
    const [, remove] = yield* closeable(
      server.addFilter((message, direction) => (direction === "incoming" ? undefined : message))
    )
    expect(yield* reasonOf(baker.call.Who({}, { timeout: "50 millis" }))).toBe("TimedOut")
    yield* remove
    expect((yield* baker.call.Who()).sender).toBe(client.uniqueName)
  })

  test("closing flushes what was queued", function* ({ connect, client }) {
    const signals = yield* client.subscribe({ member: "Bye" })
    const leaving = yield* connect
    for (let index = 0; index < 50; index++)
      yield* leaving.emit({ path: "/", interface: "a.b", member: "Bye", signature: "s", body: ["x".repeat(20_000)] })
    yield* Effect.all([leaving.close, leaving.close])
    expect(yield* Stream.runCount(Stream.take(signals, 50))).toBe(50)
    expect(yield* reasonOf(roundTrip(leaving))).toBe("Closed")
  })

  test("a name is refused, queued for, taken over and given back as its flags say", function* ({
    connect,
    client,
    server
  }) {
    const [name, third] = ["org.example.Prize", yield* connect]
    const queue = Effect.map(
      busCall(client, "ListQueuedOwners", { signature: "s", body: [name], replySignature: "as" }),
      ([owners]) => owners
    )
    const next = yield* on(server)(reader(DBusName.ownership(name, { allowReplacement: true, queue: true })))
    expect((yield* next)._tag).toBe("Acquired")
    expect(yield* reasonOf(on(client)(DBusName.own(name)))).toBe("Exists")
    const waiting = yield* started(on(third)(DBusName.own(name, { queue: true })))
    yield* roundTrip(third)
    const [, release] = yield* closeable(on(client)(DBusName.own(name, { replace: true })))
    expect((yield* next)._tag).toBe("Lost")
    expect(yield* queue).toEqual([client, server, third].map(({ uniqueName }) => uniqueName))
    yield* release
    expect((yield* next)._tag).toBe("Acquired")
    yield* server.close
    expect([(yield* next)._tag, yield* reasonOf(next)]).toEqual(["Lost", "Closed"])
    yield* Fiber.join(waiting)
    expect(yield* queue).toEqual([third.uniqueName])
  })

  test("watching gives appeared and vanished in turn", function* ({ connect, client }) {
    const [name, first, second] = ["org.example.Star", yield* connect, yield* connect]
    const next = yield* reader(yield* on(client)(DBusName.watch(name)))
    expect(yield* next).toEqual({ _tag: "Vanished" })
    const owned = yield* on(first)(DBusName.own(name, { allowReplacement: true }))
    yield* Effect.andThen(on(second)(DBusName.own(name, { replace: true })), second.close)
    expect(yield* reasonOf(owned.lost)).toBe("Exists")
    const owners = (yield* Effect.replicateEffect(next, 4)).map((event) =>
      event._tag === "Appeared" ? event.owner : "none"
    )
    expect(owners).toEqual([first.uniqueName, "none", second.uniqueName, "none"])
  })

  test("handlers start in the order of arrival, and serial ones also end in it", function* ({ server, client }) {
    const Steps = { name: "org.example.Steps", definition: { methods: { Step: { in: { turns: "u" } } } } } as const
    for (const [dispatch, expected] of [
      ["concurrent", "+50 +0 -0 -50"],
      ["serial", "+50 -50 +0 -0"]
    ] as const) {
      const log: Array<string> = []
      let arrived = 0
      yield* server.addFilter((message) => ((arrived += Number(message.member === "Step")), message))
      const Step = Effect.fnUntraced(function* ({ turns }: { turns: number }) {
        log.push(`+${turns}`)
        while (arrived < 2) yield* Effect.yieldNow
        for (let turn = 0; turn < turns; turn++) yield* Effect.yieldNow
        log.push(`-${turns}`)
      })
      yield* on(server)(DBusObject.serve(`/${dispatch}`, Steps, { methods: { Step } }, { dispatch }))
      const steps = yield* on(client)(DBusProxy.make(Steps, { name: at.name, path: `/${dispatch}` }))
      yield* Effect.forEach([50, 0], (turns) => steps.call.Step({ turns }), { concurrency: 2 })
      expect(log.join(" ")).toBe(expected)
    }
  })
}
