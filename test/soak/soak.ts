/** The tunnel under load, while the daemon, the proxy and the target are killed, and clients reset and stall. */
import { Effect, Exit, Fiber, Latch, Logger, Random, Redacted, Schedule, Scope } from "effect"
import assert from "node:assert/strict"
import { randomBytes } from "node:crypto"
import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { Manager, NAME, PATH, Tunnel } from "../../examples/tunnel/interfaces.ts"
import { DBusConnection, DBusIntrospection, DBusProxy, Variant } from "../../packages/dbus/src/index.ts"
import { SocketClient, SocketListener } from "../../packages/net/src/index.ts"
import { makeAuthority } from "../../packages/tls/src/testing.ts"
import { startDaemon } from "../support/dbusDaemon.ts"
import { descriptorCount, eventually, type Peer, PYTHON, start, temporaryFolder } from "../support/process.ts"

export interface Options {
  readonly seconds: number
  readonly connections: number
}

/** Compiled code and caches still grow a little after the warm-up. */
const MEMORY_SLACK = 6e6
const noise = randomBytes(300_000)

const freePort = Effect.scoped(Effect.map(SocketListener.listen("127.0.0.1:0"), ({ address }) => address.port))
const pause = (most: number) => Effect.flatMap(Random.nextBetween(0, most), Effect.sleep)

/** Returns the effect that kills the program, waits, and starts it again. */
const restartable = Effect.fnUntraced(function* (
  launch: Effect.Effect<Peer, never, Scope.Scope>,
  output: Array<string>
) {
  const outer = yield* Effect.scope
  const begin = Effect.gen(function* () {
    const scope = yield* Scope.fork(outer)
    const { child } = yield* Scope.provide(launch, scope)
    child.stdout.on("data", (text: string) => output.push(text))
    return scope
  })
  let scope = yield* begin
  return Effect.uninterruptible(
    Effect.gen(function* () {
      yield* Effect.andThen(Scope.close(scope, Exit.void), pause(300))
      scope = yield* begin
    })
  )
})

const transfer = Effect.fnUntraced(function* (address: string, allAreOpen: Effect.Effect<void>) {
  const from = yield* Random.nextIntBetween(0, 50_000)
  const payload = noise.subarray(from, from + (yield* Random.nextIntBetween(2, 250_000)))
  const luck = yield* Random.next
  const connection = yield* SocketClient.connect(address)
  const { input, output } = connection
  const head = Buffer.alloc(4)
  head.writeUInt32BE(payload.length)
  yield* output.writev([head, payload.subarray(0, payload.length >> 1)])
  yield* allAreOpen
  // Every client lingers, and some stall for much longer.
  yield* pause(luck < 0.1 ? 4000 : 800)
  if (luck > 0.85) return yield* Effect.as(connection.abort, "reset" as const)
  yield* output.write(payload.subarray(payload.length >> 1))
  if (luck < 0.05) yield* pause(2000)
  assert(payload.equals(yield* input.readAll()), "A transfer ended cleanly with the wrong bytes")
  return "whole" as const
}, Effect.scoped)

export const soak = Effect.fnUntraced(
  function* ({ seconds, connections }: Options) {
    const [folder, targetPort, proxyPort] = [yield* temporaryFolder, yield* freePort, yield* freePort]
    const [ca, pem, bus] = [join(folder, "ca.pem"), join(folder, "server.pem"), join(folder, "bus")]
    const authority = yield* makeAuthority()
    const identity = yield* authority.issue()
    writeFileSync(ca, authority.certificate)
    writeFileSync(pem, identity.certificate + Redacted.value(identity.key))

    const complaints: Array<string> = []
    const daemon = Effect.andThen(
      Effect.sync(() => rmSync(bus, { force: true })),
      startDaemon({ listen: `unix:path=${bus}` })
    )
    const target = Effect.tap(
      start(PYTHON, [join(import.meta.dirname, "target.py"), pem, String(targetPort)]),
      (peer) => peer.waitFor(/ready\n/)
    )
    const proxy = start("microsocks", ["-i", "127.0.0.1", "-p", String(proxyPort)])
    const restarts = yield* Effect.forEach([daemon, proxy, target], (launch) => restartable(launch, complaints))
    const service = yield* start(process.execPath, [
      "--expose-gc",
      join(import.meta.dirname, "service.ts"),
      `unix:path=${bus}`
    ])
    yield* service.waitFor(/ready\n/)

    const connection = yield* DBusConnection.connect(`unix:path=${bus}`, { reconnect: Schedule.spaced("50 millis") })
    const onBus = Effect.provideService(DBusConnection.DBusConnection, connection)
    const manager = yield* onBus(DBusProxy.make(Manager, { name: NAME, path: PATH }))
    const tunnelAt = (path: string) => onBus(DBusProxy.make(Tunnel, { name: NAME, path }))
    const open = (via: string) =>
      manager.call
        .Open({
          listen: "127.0.0.1:0",
          target: `127.0.0.1:${targetPort}`,
          options: { tls: Variant.make("b", true), ca: Variant.make("s", ca), proxy: Variant.make("s", via) }
        })
        .pipe(Effect.flatMap(tunnelAt))
    const tunnels = yield* Effect.forEach(["direct://", `socks5://127.0.0.1:${proxyPort}`], open)
    const addresses = yield* Effect.forEach(tunnels, ({ get }) => get.Address)

    const counts = { whole: 0, wholeByProxy: 0, cut: 0, reset: 0, answered: 0, refused: 0, kills: 0, mostOpen: 0 }
    const storm = Effect.fnUntraced(function* (millis: number) {
      let isOver = false
      // Each storm begins with every connection open at once.
      const allAreOpen = Latch.makeUnsafe()
      const until = <E, R>(effect: Effect.Effect<unknown, E, R>) => Effect.repeat(effect, { until: () => isOver })
      const client = (lane: number) =>
        transfer(addresses[lane % 2]!, allAreOpen.await).pipe(
          Effect.catch(() => Effect.as(pause(200), "cut" as const)),
          Effect.map((end) => counts[end === "whole" && lane % 2 === 1 ? "wholeByProxy" : end]++)
        )
      const count = Effect.map(
        Effect.forEach(tunnels, ({ get }) => get.Connections),
        ([direct, proxied]) => {
          counts.mostOpen = Math.max(counts.mostOpen, direct! + proxied!)
          if (direct! + proxied! >= connections) allAreOpen.openUnsafe()
        }
      )
      const openAndClose = Effect.scoped(Effect.flatMap(open("direct://"), ({ call }) => call.Close()))
      const caller = (lane: number) =>
        (lane === 0 ? openAndClose : count).pipe(
          Effect.match({
            onSuccess: () => counts.answered++,
            onFailure(error) {
              // A call that only its timeout ended was lost somewhere.
              assert(!("reason" in error) || error.reason._tag !== "TimedOut", error.message)
              return counts.refused++
            }
          }),
          Effect.andThen(pause(40))
        )
      const killer = Effect.andThen(
        Effect.andThen(allAreOpen.await, pause(Math.min(8000, millis / 3))),
        Effect.suspend(() => (isOver ? Effect.void : restarts[counts.kills++ % 3]!))
      )
      const lanes = [
        ...Array.from({ length: connections }, (_, lane) => client(lane)),
        ...[0, 1, 2, 3].map(caller),
        killer
      ]
      const running = yield* Effect.forkChild(Effect.forEach(lanes, until, { concurrency: "unbounded" }))
      yield* Effect.raceFirst(
        Effect.andThen(Effect.timeout(allAreOpen.await, "2 minutes"), Effect.sleep(millis)),
        Fiber.join(running)
      )
      isOver = true
      yield* Effect.timeoutOrElse(Fiber.join(running), {
        duration: "2 minutes",
        orElse: () => Effect.die("A transfer or a call hung")
      })
    })

    const settle = Effect.fnUntraced(function* (label: string) {
      yield* eventually(Effect.isSuccess(tunnels[0]!.get.Address))
      // An Open whose reply was lost with the daemon still made its tunnel.
      for (const { name } of (yield* onBus(DBusIntrospection.introspect({ name: NAME, path: PATH }))).children.slice(
        2
      )) {
        yield* Effect.scoped(Effect.flatMap(tunnelAt(`${PATH}/${name}`), ({ call }) => call.Close()))
      }
      for (const { get } of tunnels) yield* eventually(Effect.map(get.Connections, (open) => open === 0))
      service.child.stdin.write(`${label}\n`)
      const memory = Number((yield* service.waitFor(new RegExp(`${label} (\\d+)\n`)))[1])
      return { memory, descriptors: descriptorCount(service.child.pid), ownDescriptors: descriptorCount() }
    }, Effect.timeout("1 minute"))

    const before = yield* Effect.andThen(storm(seconds * 250), settle("before"))
    const after = yield* Effect.andThen(storm(seconds * 750), settle("after"))
    assert.equal(complaints.join(""), "")
    assert(
      counts.whole > 0 && counts.wholeByProxy > 0 && counts.cut > 0 && counts.kills >= 3,
      `Too little happened: ${JSON.stringify(counts)}`
    )
    assert.deepEqual(
      [after.descriptors, after.ownDescriptors],
      [before.descriptors, before.ownDescriptors],
      "Descriptors were left open"
    )
    assert(after.memory < before.memory + MEMORY_SLACK, `Memory grew from ${before.memory} to ${after.memory} bytes`)
    const { stdout, stderr } = yield* service.kill("SIGINT")
    assert.equal(stderr + (/^.*ERROR.*/ms.exec(stdout)?.[0] ?? ""), "")
    return { ...counts, before, after }
  },
  Effect.scoped,
  Effect.provide(Logger.layer([]))
)
