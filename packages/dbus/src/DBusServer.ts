/**
 * The listening side of connections between two programs, with no bus. Clients connect with `{ peer: true }`.
 *
 * `setUp` runs once for each peer, with that peer's `DBusConnection` and a scope that lasts until it leaves: serve
 * objects there. A call that comes before its object waits until that is served or `setUp` has returned.
 *
 * EXTERNAL is offered only where the kernel's word can be had, which takes koffi. DBUS_COOKIE_SHA1 needs
 * `~/.dbus-keyrings` to belong to this user and be closed to others. A peer that sends descriptors before its handshake
 * ends is disconnected.
 *
 * A peer that is silent, or takes 2 seconds over its handshake, stops counting towards `maxHandshakes` and carries on.
 * Of eight times that many such peers, the oldest is disconnected.
 */
import { checkOptions, type IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as DBusConnection from "./DBusConnection.ts"
import type { DBusTransport } from "./DBusTransport.ts"
import { internalsOf } from "./internal/connection/internals.ts"
import { holdEarlyCalls } from "./internal/objects/earlyCalls.ts"
import { takeOver } from "./internal/transport/dial.ts"
import { listen as listenOn, type ListenOptions, makeGuid } from "./internal/transport/listen.ts"
import { type AdmissionOptions, admit, type Applicant } from "./internal/transport/serverHandshake.ts"

export type { AdmissionOptions, Applicant, ListenOptions }

type Connection = DBusConnection.DBusConnection

export interface DBusServer {
  /** What clients connect to, with the port or path that was chosen. */
  readonly address: string
}

const attend = <E, R, R2>(
  open: Effect.Effect<DBusTransport, IOError, R2>,
  setUp: Effect.Effect<unknown, E, R>,
  untilGone: boolean
): Effect.Effect<
  Connection,
  E | IOError,
  Scope.Scope | Exclude<R, Connection | Scope.Scope> | Exclude<R2, Scope.Scope>
> =>
  Effect.gen(function* () {
    // Reading begins a turn later, by when a set-up that waits for nothing has subscribed to all that it wants.
    const delayed = Effect.map(open, (transport): DBusTransport => ({
      ...transport,
      run: (receive, wants) => Effect.andThen(Effect.yieldNow, transport.run(receive, wants))
    }))
    const connection = yield* DBusConnection.fromTransport(delayed, { peer: true })
    const provided = Scope.provide(
      Effect.provideService(setUp, DBusConnection.DBusConnection, connection),
      yield* Scope.Scope
    )
    const settingUp = Effect.scoped(Effect.andThen(holdEarlyCalls(internalsOf(connection).registry), provided))
    const gone = Effect.ignore(connection.closed)
    yield* Effect.raceFirst(untilGone ? Effect.andThen(settingUp, gone) : settingUp, gone)
    return connection
    // The compiler does not merge nested `Exclude`s of a type parameter.
  }) as Effect.Effect<Connection, E | IOError, Scope.Scope>

/**
 * Listens until the scope closes on the first address that works: `unix:path=`, `abstract=`, `dir=`, `tmpdir=` or
 * `runtime=yes`, `tcp:` or `nonce-tcp:`. A `setUp` that fails is logged, and ends only that peer's connection.
 */
export const listen = <E, R, R2 = never>(
  address: string,
  setUp: Effect.Effect<unknown, E, R>,
  options: ListenOptions<R2> = {}
): Effect.Effect<DBusServer, IOError, Scope.Scope | Exclude<R, Connection | Scope.Scope> | R2> =>
  Effect.map(
    listenOn(address, options, (transport) => attend(Effect.succeed(transport), setUp, true)),
    (address) => ({ address })
    // As above.
  ) as Effect.Effect<DBusServer, IOError, Scope.Scope>

/**
 * Authenticates as the server on a stream that is open already, such as one of TLS, and takes that stream over. It
 * returns once `setUp` has, so follow it with `connection.closed` to serve until the peer leaves.
 */
export const accept = <E, R, R2 = never>(
  stream: IOStream,
  setUp: Effect.Effect<unknown, E, R>,
  options: AdmissionOptions<R2> = {}
): Effect.Effect<Connection, E | IOError, Scope.Scope | Exclude<R, Connection | Scope.Scope> | R2> =>
  Effect.gen(function* () {
    const { handshakeTimeout } = options
    yield* checkOptions("authenticate with", stream.input.name, { durations: { handshakeTimeout } })
    const transport = yield* Effect.onError(admit(stream, makeGuid(), options), () => stream.abort)
    return yield* attend(Effect.as(takeOver(stream), transport), setUp, false)
  }).pipe(Task.releaseOnError)
