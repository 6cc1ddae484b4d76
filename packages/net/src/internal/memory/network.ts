/** The driver of a network in memory: who listens where, which ends are connected, and what is cut off. */
import * as IOError from "@effect-gio/core/IOError"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import { format, unnamed } from "../address.ts"
import type { DialOptions, StreamDriver } from "../connection/driver.ts"
import { Link } from "../connection/link.ts"
import { connectionOf } from "../connection/open.ts"
import { MemoryAcceptor } from "./acceptor.ts"
import { type Medium, Path } from "./path.ts"
import { MemoryWire, RECEIVE_BYTES, systemError } from "./wire.ts"

type Address = NetAddress.SocketAddress
export type Place = (address: Address) => boolean

/** As Linux has them by default. */
const [FIRST_PORT, LAST_PORT, CONNECT_TIMEOUT, CONNECT_RETRY] = [32_768, 60_999, "127 seconds", "1 second"] as const

/** Addresses that are set aside for documentation. */
const CLIENTS = { IPv4: "192.0.2.1", IPv6: "2001:db8::1" }

const isReachedAt = ({ address, options }: MemoryAcceptor, target: Address): boolean => {
  if (format(address) === format(target)) return true
  if (NetAddress.isUnixPathAddress(address) || NetAddress.isUnixPathAddress(target)) return false
  const takesFamily = address._tag === target._tag || (NetAddress.isInetAddressV6(address) && !options.ipv6Only)
  return address.port === target.port && NetAddress.isUnspecified(address.address) && takesFamily
}

export class Network implements StreamDriver, Medium {
  readonly hasNoFiles = true
  latency = 0
  readonly now: () => number
  readonly fork: (effect: Effect.Effect<void>) => void
  private readonly acceptors = new Set<MemoryAcceptor>()
  private readonly ends = new Set<Link<MemoryWire>>()
  private readonly partitions = new Map<string, Place>()
  private readonly changed = Latch.makeUnsafe(false)
  private lastPort: number = LAST_PORT

  constructor(context: Context.Context<never>, fork: Network["fork"]) {
    const clock = Context.get(context, Clock.Clock)
    this.now = () => clock.currentTimeMillisUnsafe()
    this.fork = fork
  }

  whenJoined(ends: ReadonlyArray<Address>): Effect.Effect<void> {
    return Effect.suspend(() =>
      Array.from(this.partitions.values()).some((place) => ends.some(place))
        ? Effect.andThen(this.changed.await, this.whenJoined(ends))
        : Effect.void
    )
  }

  partition(name: string, place: Place): void {
    this.partitions.set(name, place)
  }

  heal(name: string | undefined): Effect.Effect<void> {
    if (name === undefined) this.partitions.clear()
    else this.partitions.delete(name)
    return Effect.asVoid(this.changed.release)
  }

  /** Returns how many connections it reset. */
  reset(place: Place): number {
    const hit = Array.from(this.ends).filter(
      (end) => !end.wire.isBroken && [end.localAddress, end.remoteAddress].some(place)
    )
    let count = 0
    for (const { wire } of hit) {
      count += Number(!wire.isBroken)
      wire.onReset()
      wire.peer.onReset()
    }
    return count
  }

  /** With no latency it does not even yield, since `TestClock.adjust` gives a new fiber only a turn or two. */
  readonly roundTrip: Effect.Effect<void> = Effect.suspend(() =>
    this.latency > 0 ? Effect.sleep(2 * this.latency) : Effect.void
  )

  private withPort(address: NetAddress.InetAddress): NetAddress.InetAddress {
    if (address.port !== 0) return address
    this.lastPort = this.lastPort === LAST_PORT ? FIRST_PORT : this.lastPort + 1
    return NetAddress.inetAddressUnsafe(address.address, this.lastPort)
  }

  readonly listen: StreamDriver["listen"] = (endpoint, target, options) =>
    Effect.suspend(() => {
      const operation = "listen on"
      if (typeof endpoint === "number") {
        return IOError.make("NotSupported", {
          operation,
          target,
          description: "a network in memory has no descriptors"
        })
      }
      const address = NetAddress.isUnixPathAddress(endpoint) ? endpoint : this.withPort(endpoint)
      const acceptor = new MemoryAcceptor(address, options, () => this.acceptors.delete(acceptor))
      const clashes = (other: MemoryAcceptor): boolean =>
        (isReachedAt(other, address) || isReachedAt(acceptor, other.address)) &&
        !(options.reusePort && other.options.reusePort)
      if (Array.from(this.acceptors).some(clashes))
        return systemError("EADDRINUSE", "address already in use", operation, target)
      this.acceptors.add(acceptor)
      return Effect.succeed(acceptor)
    })

  private sourceFor(target: Address, { local }: DialOptions): Address {
    if (NetAddress.isUnixPathAddress(target)) return unnamed
    const own = NetAddress.isLoopback(target.address)
      ? target.address
      : NetAddress.ipFromStringUnsafe(CLIENTS[NetAddress.familyOf(target)])
    return this.withPort(local ?? NetAddress.inetAddressUnsafe(own, 0))
  }

  private endAt(local: Address, remote: Address, window = RECEIVE_BYTES): Link<MemoryWire> {
    const isUnix = NetAddress.isUnixPathAddress(local)
    const wire = new MemoryWire(new Path(this, [local, remote]), isUnix ? RECEIVE_BYTES : window, isUnix, () =>
      this.ends.delete(link)
    )
    const link = new Link(wire, local, remote)
    this.ends.add(link)
    return link
  }

  readonly dial: StreamDriver["dial"] = (target, options) =>
    Effect.flatMap(Effect.context<Scope.Scope>(), (context) => {
      const source = this.sourceFor(target, options)
      const fail = (code: string, words: string): IOError.IOError =>
        systemError(code, words, "connect to", format(target))
      const knock: Effect.Effect<Link, IOError.IOError> = Effect.flatMap(
        this.whenJoined([source, target]),
        (): typeof knock => {
          const acceptor = Array.from(this.acceptors).find((each) => isReachedAt(each, target))
          if (acceptor === undefined) {
            return source === unnamed
              ? fail("ENOENT", "no such file or directory")
              : fail("ECONNREFUSED", "connection refused")
          }
          if (acceptor.isFull) return Effect.andThen(Effect.sleep(CONNECT_RETRY), knock)
          // Listeners that share a port take turns.
          this.acceptors.delete(acceptor)
          this.acceptors.add(acceptor)
          const client = this.endAt(source, target, options.receiveBufferSize)
          const server = this.endAt(target, source, acceptor.options.receiveBufferSize)
          client.wire.peer = server.wire
          server.wire.peer = client.wire
          acceptor.offer(server)
          return Effect.succeed((link = client))
        }
      )
      let link: Link | undefined
      const connecting = Effect.timeoutOrElse(Effect.andThen(this.roundTrip, knock), {
        duration: CONNECT_TIMEOUT,
        orElse: () => fail("ETIMEDOUT", "connection timed out")
      })
      return Effect.andThen(
        Scope.addFinalizerExit(Context.get(context, Scope.Scope), (exit) => link?.finalize(exit) ?? Effect.void),
        Effect.map(connecting, (connected) => connectionOf(connected, options, context))
      )
    })
}
