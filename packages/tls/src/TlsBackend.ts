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

type Opening<A> = Effect.Effect<A, TlsError | IOError, Scope.Scope>

/**
 * A backend verifies the peer as the options say. The same options object is passed for every connection that it
 * configures, so it can key a cache. `identity` is the name or IP address that the server's certificate must be valid
 * for. The caller keeps the deadline of every handshake but a listener's.
 */
export interface Backend {
  readonly connect: (base: IOStream, identity: string, options: ClientOptions) => Opening<TlsConnection>
  readonly accept: (base: IOStream, options: ServerOptions) => Opening<TlsConnection>
  /** If not, the three below fail with `NotSupported`, and say what is missing. */
  readonly supportsDtls: Effect.Effect<boolean>
  /** Only a client with a pre-shared key can be without an `identity`. */
  readonly connectDtls: (
    base: DatagramBased,
    identity: string | undefined,
    options: Dtls.ClientOptions
  ) => Opening<Dtls.DtlsConnection>
  readonly acceptDtls: (base: DatagramBased, options: Dtls.ServerOptions) => Opening<Dtls.DtlsConnection>
  readonly listenDtls: (base: DatagramBased, options: ListenOptions) => Opening<DtlsListener>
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
