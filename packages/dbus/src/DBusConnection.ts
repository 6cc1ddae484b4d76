/**
 * A connection to a bus or to one peer, and the Layers that provide one.
 *
 * Its scope flushes and closes it. When it is lost, every pending call fails with `Closed`. To use two at once, `connect`
 * each and hand it to the code that needs it with `Effect.provideService`.
 *
 * A header that is not valid ends the connection. A body that is not, or is too large, fails only its own call, or is
 * logged if it is a signal's. A message over 4 KiB is decoded only if a filter, or a taker that expects its signature,
 * is there.
 *
 * Each `maxBytes` bounds an estimate of the decoded values' memory, in which a descriptor counts as 64 KiB, and no
 * default is more than a sixth of Node's heap limit. A queue takes a message while it is below the bound, so it can
 * pass it by one, and a reader can hold as much again in the chunk that it has pulled.
 */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Task from "@effect-gio/core/Task"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Schedule from "effect/Schedule"
import * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import * as DBusAddress from "./DBusAddress.ts"
import type { DBusError } from "./DBusError.ts"
import type { DBusMatchRule } from "./DBusMatchRule.ts"
import type { Filter, Flags, Message, Outgoing } from "./DBusMessage.ts"
import type { DBusTransport } from "./DBusTransport.ts"
import type { Inputs, Values } from "./DBusType.ts"
import type { Trials } from "./internal/connection/allowance.ts"
import { followCallees } from "./internal/connection/callees.ts"
import * as Calls from "./internal/connection/calls.ts"
import { Engine } from "./internal/connection/engine.ts"
import { makeInbox, type SubscribeOptions } from "./internal/connection/inbox.ts"
import { type Internals, TypeId } from "./internal/connection/internals.ts"
import { supervise } from "./internal/connection/lifecycle.ts"
import { callFailure } from "./internal/connection/pendingCalls.ts"
import { Signals } from "./internal/connection/signals.ts"
import { traced } from "./internal/connection/tracing.ts"
import { attemptOn } from "./internal/connection/trial.ts"
import { dispatcher } from "./internal/objects/dispatch.ts"
import { Registry } from "./internal/objects/registry.ts"
import { busAddress, type BusType, isSessionBus } from "./internal/transport/busAddress.ts"
import { debugFilter, debugLog } from "./internal/transport/debug.ts"
import { dial, dialBus, overStream } from "./internal/transport/dial.ts"
import { DAEMON_LIMITS, PROTOCOL_LIMITS, withLimits } from "./internal/transport/limits.ts"

export type { SubscribeOptions }

type Address = "session" | "system" | "starter" | (string & {})

export interface CallOptions extends Flags {
  /** By default the connection's. `Duration.infinity` waits for as long as the connection lasts. */
  readonly timeout?: Duration.Input | undefined
}

export interface Call<S extends string = "", Reply extends string = string> {
  /** There is none on a connection to a peer. */
  readonly destination?: string | undefined
  readonly path: string
  readonly interface?: string | undefined
  readonly member: string
  readonly signature?: S | undefined
  readonly body?: NoInfer<Inputs<S>> | undefined
  /** Types the result. A reply with another signature fails with `InvalidData`. */
  readonly replySignature?: Reply | undefined
}

export interface Signal<S extends string = ""> extends Omit<Call<S>, "replySignature"> {
  readonly interface: string
}

export interface DBusConnection {
  readonly [TypeId]: unknown
  /** Such as `":1.42"`. It changes on reconnecting, and is empty on a connection to a peer. */
  readonly uniqueName: string
  /**
   * Interrupting it forgets the call; the callee is not told. The current scope owns the reply's descriptors.
   *
   * The reply is taken only from the bus, or from one that has owned the name since the call was sent. dbus-broker and
   * a system bus see to that themselves, but a session's `dbus-daemon` lets anyone answer. So the first call to a
   * well-known name sends `AddMatch` and `GetNameOwner` ahead, without waiting for them, and the connection keeps that
   * rule for 32 names, or for more while their calls wait. If the bus refuses either, the call takes any reply that the
   * bus delivers.
   */
  readonly call: <const S extends string = "", const Reply extends string = string>(
    call: Call<S, Reply>,
    options?: CallOptions
  ) => Effect.Effect<Values<Reply>, DBusError | IOError>
  /** Returns once the signal is queued, and waits while more than 1 MiB is. */
  readonly emit: <const S extends string = "">(signal: Signal<S>) => Effect.Effect<void, IOError>
  /** Queues any message, and returns its serial. */
  readonly send: (message: Outgoing) => Effect.Effect<number, IOError>
  /** Sends a call, and returns its reply as it came, even if that is an error. */
  readonly request: (call: Outgoing, options?: Pick<CallOptions, "timeout">) => Effect.Effect<Message, IOError>
  /** The signals that match, from the moment this returns until the scope closes. A slow reader holds up nothing else. */
  readonly subscribe: (
    rule: Omit<DBusMatchRule, "type">,
    options?: SubscribeOptions
  ) => Effect.Effect<Stream.Stream<Message, IOError>, DBusError | IOError, Scope.Scope>
  /**
   * Passes every message through `filter`, after earlier filters, until the scope closes. A reply must still come from
   * the destination that the caller named.
   */
  readonly addFilter: (filter: Filter) => Effect.Effect<void, never, Scope.Scope>
  /** Returns once everything that is queued has been written. */
  readonly flush: Effect.Effect<void, IOError>
  /** Flushes and closes, ahead of the scope. Idempotent. */
  readonly close: Effect.Effect<void, IOError>
  /** Fails, with the reason, once the connection has ended for good. End a service's main program with it. */
  readonly closed: Effect.Effect<never, IOError>
}

export const DBusConnection: Context.Service<DBusConnection, DBusConnection> = Context.Service<DBusConnection>(
  "@effect-gio/dbus/DBusConnection"
)

export interface Options {
  /** For connecting, and for each call that gives none of its own. 25 seconds by default. */
  readonly timeout?: Duration.Input | undefined
  /** The other end is a `DBusServer` or the like, and not a bus. */
  readonly peer?: boolean | undefined
  /**
   * Connects again on this schedule, which starts over after each success. Names are reported lost, pending calls fail
   * and are never sent again, and then matches, objects and names come back. A first attempt that fails is no error.
   * The `guid` of an address is not held against a bus that has restarted.
   */
  readonly reconnect?: Schedule.Schedule<unknown, IOError> | undefined
  /**
   * A larger message fails with `MessageTooLarge`, where the bus would have disconnected us. By default it is what the
   * bus takes: `connect` tries a size over 32 MiB on a second connection first. Elsewhere it is 128 MiB.
   *
   * The answer of a trial is kept. Meanwhile the message waits; a changed property is invalidated, and a new object is
   * announced without its properties. No trial is made on the session bus, with a peer, or on a connection that was not
   * made from an address. The caller of a reply that is too large gets `LimitsExceeded`.
   */
  readonly maxMessageBytes?: number | undefined
  /** Likewise, with `LimitExceeded`: a count over 16 is tried first, and 253 is the most. */
  readonly maxMessageDescriptors?: number | undefined
}

const face = (internals: Internals, close: DBusConnection["close"]): DBusConnection => {
  const { engine, signals } = internals
  return {
    [TypeId]: internals,
    get uniqueName() {
      return engine.uniqueName
    },
    call({ replySignature, ...fields }, { timeout, ...flags } = {}) {
      const call: Outgoing = { ...fields, ...flags, type: "method_call" }
      // With no reply there are no values, whatever was expected of one.
      if (flags.noReply) return Effect.as(Calls.send(engine, call), [] as never)
      return traced(call, Calls.call(engine, call, replySignature, { timeout }))
    },
    emit: (signal) => Effect.asVoid(Calls.send(engine, { ...signal, type: "signal" })),
    send: (message) => Calls.send(engine, message),
    request(call, options = {}) {
      if (call.type !== "method_call" || call.noReply)
        return callFailure("InvalidArgument", call, "it gets no reply to wait for, so use send")
      return Calls.request(engine, call, options, (reply) => (Calls.isFailure(reply) ? reply : Effect.succeed(reply)))
    },
    subscribe: Effect.fnUntraced(function* (rule, options) {
      const inbox = yield* makeInbox<Message>(engine, "signals", options)
      yield* signals.listen(rule, (signal) => inbox.offerFrom(signal, signal))
      return inbox.stream
    }, Task.releaseOnError),
    addFilter(filter) {
      const own: Filter = (message, direction) => filter(message, direction)
      return Effect.asVoid(
        Effect.acquireRelease(
          Effect.sync(() => (engine.filters = [...engine.filters, own])),
          () => Effect.sync(() => (engine.filters = engine.filters.filter((each) => each !== own)))
        )
      )
    },
    flush: Effect.suspend(() => (engine.sendPreludes(), engine.transport?.flush ?? engine.why)),
    close,
    closed: Deferred.await(engine.closed)
  }
}

const make = <R>(
  name: string,
  open: Effect.Effect<DBusTransport, IOError, R>,
  { timeout = "25 seconds", peer = false, reconnect, maxMessageBytes, maxMessageDescriptors }: Options,
  trials?: Trials
): Effect.Effect<DBusConnection, IOError, Scope.Scope | Exclude<R, Scope.Scope>> =>
  Effect.gen(function* () {
    const counts = { maxMessageBytes, maxMessageDescriptors }
    yield* checkOptions("connect to", name, { durations: { timeout }, counts })
    const limits = withLimits(counts, trials === undefined ? PROTOCOL_LIMITS : DAEMON_LIMITS)
    const settings = {
      name,
      isBus: !peer,
      timeout: Duration.toMillis(timeout),
      limits,
      trials,
      scope: yield* Scope.Scope
    }
    const engine = new Engine(yield* Effect.context(), settings)
    const signals = new Signals(engine)
    const registry = yield* Registry.make(engine, signals)
    const internals = { engine, signals, registry, claims: new Set<string>() }
    engine.filters = yield* debugFilter
    if (!peer) engine.ownerOf = followCallees(engine, signals)
    engine.calls = dispatcher(registry)
    const claimed = Effect.tap(open, ({ shared }) =>
      Effect.sync(() => shared?.claimCalls((call) => registry.isOurs(call)))
    )
    return face(internals, yield* supervise(engine, claimed, reconnect))
  }).pipe(Task.releaseOnError)

/** A connection over a backend of your own. `open` runs in a scope of its own, and again for each reconnection. */
export const fromTransport = <R>(
  open: Effect.Effect<DBusTransport, IOError, R>,
  options: Options = {}
): Effect.Effect<DBusConnection, IOError, Scope.Scope | Exclude<R, Scope.Scope>> =>
  make(options.peer ? "the D-Bus peer" : "the bus", open, options)

/** Authenticates as the client on a stream that is open already, such as one of TLS, and takes that stream over. */
export const fromStream = (
  stream: IOStream,
  options: Omit<Options, "reconnect"> = {}
): Effect.Effect<DBusConnection, IOError, Scope.Scope> => make(stream.input.name, overStream(stream), options)

/**
 * Connects to an address, such as `unix:path=/run/app/bus`, or to the `"session"`, `"system"` or `"starter"` bus.
 *
 * Authentication is by EXTERNAL, DBUS_COOKIE_SHA1 or ANONYMOUS. A session address of `autolaunch:` counts as none.
 * Characters that an address should have escaped are taken as they are.
 */
export const connect = (address: Address, options: Options = {}): Effect.Effect<DBusConnection, IOError, Scope.Scope> =>
  Effect.gen(function* () {
    const isNamed = address === "session" || address === "system" || address === "starter"
    const text = isNamed ? yield* busAddress(address as BusType) : address
    const log = yield* debugLog("address")
    log?.(isNamed ? `The ${address} bus is at ${text}` : `Connecting to ${text}`)
    const addresses = yield* Effect.fromResult(DBusAddress.parse(text))
    const name = isNamed ? `the ${address} bus` : text
    const dialing = isNamed ? dialBus(name, addresses) : dial(addresses)
    const open = Effect.withSpan(dialing, "DBusConnection.connect", { attributes: { "server.address": text } })
    if (options.peer || (yield* isSessionBus(address))) return yield* make(name, open, options)
    return yield* make(name, open, options, {
      open: (["maxMessageBytes", "maxMessageDescriptors"] as const).filter((limit) => options[limit] === undefined),
      attempt: attemptOn(make(name, open, { timeout: options.timeout }))
    })
  })

/** Takes what `connect` takes, so `layerAddress("system", { reconnect })` is the system bus with options. */
export const layerAddress = (address: Address, options?: Options): Layer.Layer<DBusConnection, IOError> =>
  Layer.effect(DBusConnection, connect(address, options))

/** At `DBUS_SESSION_BUS_ADDRESS`, or else `$XDG_RUNTIME_DIR/bus`. Both are read through Effect's `ConfigProvider`. */
export const layerSession: Layer.Layer<DBusConnection, IOError> = layerAddress("session")

/** At `DBUS_SYSTEM_BUS_ADDRESS`, or else `/var/run/dbus/system_bus_socket`. */
export const layerSystem: Layer.Layer<DBusConnection, IOError> = layerAddress("system")

/** The bus that started this process. */
export const layerStarter: Layer.Layer<DBusConnection, IOError> = layerAddress("starter")
