/** One or more listening sockets whose connections are pulled. */
import { realDelay, Underlying, type Waiter } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import type { SocketConnection } from "../connection/types.ts"
import { format, invalid } from "../address.ts"
import type { Acceptor, Endpoint, StreamDriver } from "../connection/driver.ts"
import { Link } from "../connection/link.ts"
import { checkSocketOptions } from "../connection/options.ts"
import { type Counts, countsOf } from "../metrics.ts"
import { checkMode } from "./socketFile.ts"
import { removeIfStale } from "./staleFile.ts"
import type { BoundListener, ListenOptions } from "./types.ts"

const ACCEPT = "accept a connection on"
/** Nothing announces that a descriptor has come free. */
const SHORTAGE_RETRY_MILLIS = 50
/** After this long with none, those who wait are better off trying elsewhere. */
const SHORTAGE_MILLIS = 10_000

/** How a service that is paused keeps the `accept` that it is waiting in from taking a connection. */
export interface Gate {
  isOpen: boolean
  /** To be called when it opens. */
  waiter: Pick<Waiting, "onReady"> | undefined
}

interface Waiting extends Waiter {
  onReady(): void
}

export class Listener {
  readonly acceptors: Array<Acceptor> = []
  /** By the fiber in which each service accepts. */
  readonly gates: WeakMap<object, Gate> = new WeakMap()
  private readonly waiters = new Set<Waiting>()
  private isStopped = false
  /** The sockets take turns, so that a busy one does not hide the others. */
  private turn = 0
  private shortSince: number | undefined

  private readonly counts: Counts

  constructor(counts: Counts) {
    this.counts = counts
  }

  private take(): Link | IOError.IOError | undefined {
    for (let left = this.acceptors.length; left > 0; left--) {
      this.turn = (this.turn + 1) % this.acceptors.length
      const taken = this.acceptors[this.turn]!.take()
      if (taken !== undefined) return taken
    }
    return undefined
  }

  private outlast(shortage: IOError.IOError): Effect.Effect<void> {
    const pause = realDelay(SHORTAGE_RETRY_MILLIS)
    if (this.shortSince === undefined) {
      this.shortSince = performance.now()
      return Effect.andThen(Effect.logWarning(`${shortage.message}; connections wait until one is closed`), pause)
    }
    if (performance.now() - this.shortSince > SHORTAGE_MILLIS) {
      this.shortSince = undefined
      for (const acceptor of this.acceptors) this.counts.refused += acceptor.turnAway?.() ?? 0
    }
    return pause
  }

  /** Returns what withdraws the waiter. */
  private wait(gate: Gate | undefined, wake: () => void): () => void {
    const leave = (): void => {
      if (!this.waiters.delete(waiter)) return
      clearInterval(keepAlive)
      if (gate !== undefined) gate.waiter = undefined
      for (const acceptor of this.acceptors) acceptor.leave(waiter)
    }
    const waiter: Waiting = { onReady: () => (leave(), wake()) }
    this.waiters.add(waiter)
    // A service that is paused is still running.
    const keepAlive = gate === undefined ? undefined : setInterval(() => {}, 2 ** 31 - 1)
    if (gate !== undefined) gate.waiter = waiter
    else for (const acceptor of this.acceptors) acceptor.wait(waiter)
    return leave
  }

  /** Taking a connection and giving it to the scope cannot be interrupted, and trying and waiting are one step. */
  accepting<Connection>(
    present: (link: Link, context: Context.Context<never>) => Connection
  ): Effect.Effect<Connection, IOError.IOError, Scope.Scope> {
    const accept: Effect.Effect<Connection, IOError.IOError, Scope.Scope> = Effect.uninterruptibleMask((restore) => {
      const fiber = Fiber.getCurrent()!
      const gate = this.gates.get(fiber)
      const scope = Context.getUnsafe(fiber.context, Scope.Scope)
      const taken = gate?.isOpen === false ? undefined : this.take()
      if (taken instanceof Link) {
        this.shortSince = undefined
        this.counts.accepted++
        taken.countIn(this.counts, "server")
        const connection = present(taken, fiber.context)
        return Effect.as(Scope.addFinalizerExit(scope, taken.finalize.bind(taken)), connection)
      }
      if (taken !== undefined) {
        return taken.reason._tag === "TooManyOpenFiles" ? restore(Effect.andThen(this.outlast(taken), accept)) : taken
      }
      this.shortSince = undefined
      if (this.isStopped) {
        const target = this.acceptors.map(({ address }) => format(address)).join(", ")
        return IOError.make("Closed", { operation: ACCEPT, target, description: "it is closed" })
      }
      // The gate is read here, with the try. What changes before the wait begins wakes it at once.
      const closedGate = gate?.isOpen === false ? gate : undefined
      const waiting = Effect.callback<void>((resume) =>
        this.isStopped || closedGate?.isOpen
          ? resume(Effect.void)
          : Effect.sync(this.wait(closedGate, () => resume(Effect.void)))
      )
      return restore(Effect.andThen(waiting, accept))
    })
    return accept
  }

  private end(each: (acceptor: Acceptor) => void): void {
    this.isStopped = true
    const waiters = [...this.waiters]
    for (const waiter of waiters) for (const acceptor of this.acceptors) acceptor.leave(waiter)
    this.acceptors.forEach(each)
    for (const waiter of waiters) waiter.onReady()
  }

  /** `accept` then gives those that wait and that nobody else could serve, and after them fails with `Closed`. */
  stop(): void {
    this.end((acceptor) => acceptor.stop())
  }

  /** Returns how many connections that it had taken in were reset. */
  close(): number {
    let count = 0
    this.end((acceptor) => (count += acceptor.close()))
    this.counts.refused += count
    return count
  }
}

const describe = (endpoint: Endpoint): string =>
  typeof endpoint === "number" ? `descriptor ${endpoint}` : format(endpoint)

/** An IPv6 wildcard would take the port from an IPv4 address that is listed beside it. */
const sharesPortWithIpv4 = (endpoint: Endpoint, all: ReadonlyArray<Endpoint>): boolean =>
  NetAddress.isInetAddressV6(endpoint) &&
  all.some((other) => NetAddress.isInetAddressV4(other) && other.port === endpoint.port)

export const checkBacklog = (target: string, backlog: number | undefined): Effect.Effect<void, IOError.IOError> =>
  backlog === undefined || (Number.isInteger(backlog) && backlog >= 1 && backlog < 2 ** 31)
    ? Effect.void
    : invalid("listen on", target, `the backlog must be a positive whole number, not ${backlog}`)

export const bind = <Connection extends SocketConnection>(
  { listen, hasNoFiles }: StreamDriver,
  endpoints: ReadonlyArray<Endpoint>,
  options: ListenOptions,
  present: (link: Link, context: Context.Context<never>) => Connection
): Effect.Effect<BoundListener<NetAddress.SocketAddress, Connection>, IOError.IOError, Scope.Scope> =>
  Effect.gen(function* () {
    const operation = "listen on"
    const requested = endpoints.map(describe).join(", ")
    if (endpoints.length === 0) return yield* invalid(operation, requested, "there is no address")
    yield* checkBacklog(requested, options.backlog)
    yield* checkSocketOptions(operation, requested, options)
    const listener = new Listener(countsOf(yield* Effect.context<never>()))
    const close = Effect.sync(() => void listener.close())
    for (const endpoint of endpoints) {
      if (NetAddress.isUnixPathAddress(endpoint)) {
        yield* checkMode(endpoint, options.mode, operation)
        if (!hasNoFiles) yield* removeIfStale(endpoint)
      }
      const ipv6Only = options.ipv6Only ?? sharesPortWithIpv4(endpoint, endpoints)
      listener.acceptors.push(yield* listen(endpoint, describe(endpoint), { ...options, ipv6Only }))
      yield* Effect.addFinalizer(() => close)
    }
    const addresses = listener.acceptors.map(({ address }) => address)
    const address = addresses[0]!
    return {
      address,
      localAddress: address,
      addresses,
      accept: listener.accepting(present),
      close,
      [Underlying]: listener
    }
  }).pipe(Effect.uninterruptible, Task.releaseOnError)
