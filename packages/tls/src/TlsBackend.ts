/** The TLS implementation behind `TlsConnection`. `NodeTls.layer` provides it. */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { ClientOptions, ServerOptions, TlsConnection } from "./TlsConnection.ts"
import type { TlsError } from "./TlsError.ts"

type Handshake = Effect.Effect<TlsConnection, TlsError | IOError, Scope.Scope>

/** The same options object is passed for every connection that it configures, so it can key a cache. */
export interface Backend {
  /** `identity` is the name or IP address that the server's certificate must be valid for. */
  readonly connect: (base: IOStream, identity: string, options: ClientOptions) => Handshake
  readonly accept: (base: IOStream, options: ServerOptions) => Handshake
}

export class TlsBackend extends Context.Service<TlsBackend, Backend>()("@effect-gio/tls/TlsBackend") {}
