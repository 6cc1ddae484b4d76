/** A network in memory, and the handles by which a test breaks it. */
import * as IOError from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as Layer from "effect/Layer"
import type * as Dns from "effect/net/Dns"
import * as NetAddress from "effect/net/NetAddress"
import { ProxyResolver } from "../../ProxyResolver.ts"
import { type Backend, Resolver } from "../../Resolver.ts"
import { format, invalid, readHostPort, resolve } from "../address.ts"
import { DriverInPlace } from "../drivers.ts"
import { Network, type Place } from "../memory/network.ts"
import { makeTableBackend } from "../resolver/table.ts"

export interface TestNetworkOptions {
  /** The addresses of each name. `localhost` is there already. */
  readonly hosts?: Readonly<Record<string, ReadonlyArray<string>>> | undefined
  readonly records?: Readonly<Record<string, ReadonlyArray<Dns.DnsRecord>>> | undefined
  /** How long bytes take one way. A connect and a lookup each take twice that. None by default. */
  readonly latency?: Duration.Input | undefined
}

/** A place is a name or an IP address, with a port if only that one is meant, or the `address` of a listener. */
type Where = string | NetAddress.SocketAddress

export interface Controls {
  readonly setLatency: (latency: Duration.Input) => Effect.Effect<void, IOError.IOError>
  /** Nothing gets to or from the place, and nobody is told: connects and bytes wait. A connect gives up after 127 seconds. */
  readonly partition: (place: Where) => Effect.Effect<void, IOError.IOError>
  /** Ends the partition that was made with this place, or all of them. What has waited goes on. */
  readonly heal: (place?: Where) => Effect.Effect<void>
  /** Resets, at both ends, each connection that has one at the place, or every one. Returns how many. */
  readonly reset: (place?: Where) => Effect.Effect<number, IOError.IOError>
}

const nameOf = (where: Where): string => (typeof where === "string" ? where : format(where))

const placeOf = Effect.fnUntraced(function* (where: Where, table: Backend): Effect.fn.Return<Place, IOError.IOError> {
  if (NetAddress.isUnixPathAddress(where)) return (address) => format(address) === format(where)
  const refuse = (description: string): IOError.IOError => invalid("find", nameOf(where), description)
  const hostPort = readHostPort(nameOf(where), 0)
  if (typeof hostPort === "string") return yield* refuse(hostPort)
  const found = yield* resolve(hostPort, "find").pipe(
    Effect.provideService(Resolver, table),
    Effect.mapError(({ description }) => refuse(description))
  )
  const isAny = found.some(({ address }) => NetAddress.isUnspecified(address))
  const ips = new Set(found.map(({ address }) => NetAddress.formatIp(address)))
  return (address) =>
    NetAddress.isInetAddress(address) &&
    (isAny || ips.has(NetAddress.formatIp(address.address))) &&
    (hostPort.port === 0 || hostPort.port === address.port)
})

/**
 * Under its Layer, `SocketListener`, `SocketClient`, `Dialer` and lookups use no real socket, and wait on the `Clock`.
 * Any address can be listened on. A client of anything but loopback is 192.0.2.1 or 2001:db8::1, unless it gives a
 * `localAddress`. The machine's proxies are not used.
 */
export class TestNetwork extends Context.Service<TestNetwork, Controls>()("@effect-gio/net/TestNetwork") {
  static readonly layer = ({ hosts, records = {}, latency = 0 }: TestNetworkOptions = {}): Layer.Layer<
    TestNetwork | Resolver,
    IOError.IOError
  > =>
    Layer.effectContext(
      Effect.gen(function* () {
        const fork = yield* FiberSet.makeRuntime<never, void, never>()
        const network = new Network(yield* Effect.context<never>(), fork)
        const table = makeTableBackend({ localhost: ["::1", "127.0.0.1"], ...hosts }, records)
        const controls: Controls = {
          setLatency: (latency) =>
            Effect.map(IOError.checkOptions("set up", "a test network", { durations: { latency } }), () => {
              network.latency = Duration.toMillis(latency)
            }),
          partition: (where) => Effect.map(placeOf(where, table), (place) => network.partition(nameOf(where), place)),
          heal: (where) => Effect.suspend(() => network.heal(where && nameOf(where))),
          reset: (where) =>
            Effect.map(where === undefined ? Effect.succeed(() => true) : placeOf(where, table), (place) =>
              network.reset(place)
            )
        }
        yield* controls.setLatency(latency)
        const { roundTrip } = network
        return Context.make(TestNetwork, controls).pipe(
          Context.add(Resolver, {
            lookupByName: (name, options) => Effect.andThen(roundTrip, table.lookupByName(name, options)),
            lookupByAddress: (address) => Effect.andThen(roundTrip, table.lookupByAddress!(address)),
            lookupRecords: (name, type) => Effect.andThen(roundTrip, table.lookupRecords!(name, type))
          }),
          Context.add(ProxyResolver, { lookup: () => Effect.succeed([]) }),
          Context.add(DriverInPlace, network)
        )
      })
    )
}
