import { Resolver, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Latch, Metric, Option, Queue, Tracer } from "effect"
import { eventually } from "../../../test/support/process.ts"
import { metrics, ownRegistry, recordSpans } from "../../../test/support/telemetry.ts"
import { onDriver } from "./support/connectionContract.ts"
import { ask, closedPort, ping, reasonOf, shout, text } from "./support/talk.ts"

const names = Resolver.layerStatic({ "app.test": ["127.0.0.1"] })

describe.each(["native", "portable"])("on the %s driver", (driver) => {
  it.live("the metrics count connections, bytes and times, by few labels", () =>
    Effect.gen(function* () {
      const listener = yield* SocketListener.listen("127.0.0.1:0")
      const { port } = listener.address
      yield* SocketService.serve(listener, shout, { maxConnectionsPerPeer: 1, onError: () => Effect.void })
      const isOpen = (count: number) =>
        eventually(Effect.map(metrics, (now) => now["gio.connections.open{gio.connection.side=server}"] === count))
      expect(yield* Effect.scoped(ask(SocketClient.connectToHost("app.test", port)))).toBe("HELLO")
      yield* isOpen(0)
      const held = yield* SocketClient.connect(listener.address)
      yield* isOpen(1)
      yield* Effect.flip(
        Effect.scoped(Effect.flatMap(SocketClient.connect(listener.address), ({ input }) => input.read()))
      )
      expect(yield* metrics).toMatchObject({ "gio.connections.open{gio.connection.side=client}": 1 })
      yield* Effect.andThen(held.abort, isOpen(0))
      yield* Effect.flip(SocketClient.connect(`127.0.0.1:${yield* closedPort}`))
      yield* Effect.flip(SocketClient.connectToHost("none.test", 1))
      expect(yield* metrics).toMatchObject({
        "gio.connections.open{gio.connection.side=client}": 0,
        "gio.connections.accepted": 3,
        "gio.connections.refused": 1,
        "gio.connections.failed": 1,
        "gio.connections.io{network.io.direction=transmit}": 10,
        "gio.connections.io{network.io.direction=receive}": 10,
        "gio.connect.duration{error.type=ConnectionRefused}": 1,
        "gio.connect.duration{error.type=NotFound}": 1
      })
      expect(Object.keys(yield* metrics).join()).toMatch(/dns\.lookup\.duration/)
      expect(Object.keys(yield* metrics).join()).not.toMatch(/\.test|127\.0/)
    }).pipe(Effect.scoped, onDriver(driver), ownRegistry, Effect.provide(names))
  )

  it.live("a peer over its limit is reset, others are served, and its room comes back", () =>
    Effect.gen(function* () {
      const listener = yield* SocketListener.listen("127.0.0.1:0")
      yield* SocketService.serve(listener, ({ input, output }) => output.splice(input), { maxConnectionsPerPeer: 1 })
      const from = (ip: string) => SocketClient.connect(listener.address, { localAddress: `${ip}:0` })
      const first = yield* from("127.0.0.2")
      yield* ping(Effect.succeed(first))
      expect(yield* reasonOf(Effect.flatMap(from("127.0.0.2"), ({ input }) => input.read()))).toBe("ConnectionReset")
      expect(yield* ping(from("127.0.0.3"))).toBe("ping")
      yield* first.close
      yield* eventually(Effect.isSuccess(ping(from("127.0.0.2"))))
    }).pipe(onDriver(driver))
  )
})

it.live("the attributes that a program adds to its metrics are on ours", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* Effect.provideService(SocketClient.connect(listener.address), Metric.CurrentMetricAttributes, { pool: "db" })
    expect(yield* metrics).toMatchObject({ "gio.connections.open{gio.connection.side=client,pool=db}": 1 })
  }).pipe(ownRegistry)
)

it.live("a handler learns that its service drains", () =>
  Effect.gen(function* () {
    const [listener, entered] = [yield* SocketListener.listen("127.0.0.1:0"), yield* Latch.make()]
    const service = yield* SocketService.serve(listener, ({ output }) =>
      Effect.gen(function* () {
        const before = yield* SocketService.isDraining
        yield* Effect.andThen(entered.open, SocketService.draining)
        yield* output.write(`${before} ${yield* SocketService.isDraining}`)
      })
    )
    const client = yield* SocketClient.connect(listener.address)
    const draining = yield* Effect.forkChild(Effect.andThen(entered.await, service.drain("1 minute")))
    expect([text(yield* client.input.readAll()), yield* Fiber.join(draining)]).toEqual(["false true", 0])
  })
)

it.live("each connection has a trace of its own, and a connect that succeeds leaves no failed span", () =>
  Effect.gen(function* () {
    const [{ spans, tracer }, traces] = [recordSpans(), yield* Queue.unbounded<Tracer.Span>()]
    yield* Effect.gen(function* () {
      const listener = yield* SocketListener.listen("127.0.0.1:0")
      const handler = () => Effect.flatMap(Effect.currentSpan, (span) => Queue.offer(traces, span))
      yield* Effect.withSpan(SocketService.serve(listener, handler), "start up")
      yield* Effect.replicateEffect(SocketClient.connectToHost("app.test", listener.address.port), 2)
    }).pipe(Effect.withTracer(tracer))
    const served = yield* Queue.takeN(traces, 2)
    expect(served.map(({ name, kind, parent }) => [name, kind, parent])).toEqual(
      served.map(() => ["SocketService.connection", "server", Option.none()])
    )
    expect(new Set(served.map(({ traceId }) => traceId)).size).toBe(2)
    expect(served[0]!.attributes.get("network.peer.address")).toBe("127.0.0.1")
    expect(spans.map(({ name }) => name)).toContain("Resolver.lookupByName")
    expect(spans.filter(({ status }) => status._tag === "Ended" && Exit.isFailure(status.exit))).toEqual([])
  }).pipe(Effect.provide(names))
)
