/** The implementation behind `TlsConnection`, `DtlsConnection` and `DtlsListener`. */
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import type { DatagramBased } from "@effect-gio/net/DatagramBased"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type * as Dtls from "./DtlsConnection.ts"
import type { DtlsListener, ListenOptions } from "./DtlsListener.ts"
import { makeNodeBackend } from "./internal/nodeBackend.ts"
import type { ClientOptions, ServerOptions, TlsConnection } from "./TlsConnection.ts"
import type { TlsError } from "./TlsError.ts"

type Opening<A, E, R> = Effect.Effect<A, TlsError | IOError | E, Scope.Scope | R>

/**
 * A backend verifies the peer as the options say. The same options object is passed for every connection that it
 * configures, so it can key a cache. `identity` is the name or IP address that the server's certificate must be valid
 * for. The caller has checked the durations and counts, and keeps the deadline of every handshake but a listener's.
 */
export interface Backend {
  readonly connect: <E, R>(
    base: IOStream,
    identity: string,
    options: ClientOptions<E, R>
  ) => Opening<TlsConnection, E, R>
  readonly accept: <E, R>(base: IOStream, options: ServerOptions<E, R>) => Opening<TlsConnection, E, R>
  /** If not, the three below fail with `NotSupported`, and say what is missing. */
  readonly supportsDtls: Effect.Effect<boolean>
  /** Only a client with a pre-shared key can be without an `identity`. */
  readonly connectDtls: <E, R>(
    base: DatagramBased,
    identity: string | undefined,
    options: Dtls.ClientOptions<E, R>
  ) => Opening<Dtls.DtlsConnection, E, R>
  readonly acceptDtls: <E, R>(
    base: DatagramBased,
    options: Dtls.ServerOptions<E, R>
  ) => Opening<Dtls.DtlsConnection, E, R>
  readonly listenDtls: <E, R>(base: DatagramBased, options: ListenOptions<E, R>) => Opening<DtlsListener, E, R>
}

export class TlsBackend extends Context.Service<TlsBackend, Backend>()("@effect-gio/tls/TlsBackend") {}

/** Its one built-in extension is `"node"`, of priority 0. Add others with `ExtensionPoint.implement`. */
export const extensionPoint: ExtensionPoint.ExtensionPoint<TlsBackend, IOError> = ExtensionPoint.make({
  name: "tls-backend",
  variable: "GIO_USE_TLS",
  extensions: [{ name: "node", priority: 0, layer: Layer.effect(TlsBackend, makeNodeBackend) }]
})

/** The backend that `GIO_USE_TLS` names, or else the best that is supported. */
export const layer: Layer.Layer<TlsBackend, IOError> = ExtensionPoint.layer(extensionPoint)
