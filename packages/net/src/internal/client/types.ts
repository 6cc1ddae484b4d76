/** The types of `SocketClient` that its machinery needs. */
import type { IOStream } from "@effect-gio/core/IOStream"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import type { ProxyAddress } from "../../ProxyResolver.ts"
import type { SocketOptions, Upgrade } from "../connection/types.ts"

/**
 * The steps of a connect, in this order. Those up to `ProxyNegotiated` repeat for each further address, proxy or SRV
 * target, and through a proxy the first four are about the proxy. `Complete` comes last and exactly once, even on
 * interruption.
 */
export type ClientEvent =
  | { readonly _tag: "Resolving"; readonly host: string }
  | { readonly _tag: "Resolved"; readonly host: string }
  | { readonly _tag: "Connecting"; readonly address: NetAddress.SocketAddress }
  | { readonly _tag: "Connected"; readonly address: NetAddress.SocketAddress }
  | { readonly _tag: "ProxyNegotiating"; readonly proxy: ProxyAddress }
  | { readonly _tag: "ProxyNegotiated"; readonly proxy: ProxyAddress }
  | { readonly _tag: "TlsHandshaking" }
  | { readonly _tag: "TlsHandshaked" }
  | { readonly _tag: "Complete"; readonly isConnected: boolean }

export interface ConnectOptions<A extends IOStream = IOStream, E = never, R = never> extends SocketOptions {
  /** Bounds the lookup, the connect, the proxy and the upgrade together. By default only the kernel gives up. */
  readonly timeout?: Duration.Input | undefined
  /** Upgrades the connection before it is returned: `TlsConnection.client({ ... })`. Its failure is final. */
  readonly tls?: Upgrade<A, E, R> | undefined
  /** The IP address to connect from, with a port if that matters. It also decides the family. */
  readonly localAddress?: NetAddress.InetAddressInput | undefined
  /** The connect waits for it, so it should be quick. */
  readonly onEvent?: ((event: ClientEvent) => Effect.Effect<void>) | undefined
}

export interface Proxied {
  /** The proxy in use, which is then what `remoteAddress` is of. One of `applicationProxies` is not negotiated. */
  readonly proxy: (ProxyAddress & { readonly isNegotiated: boolean }) | undefined
}

export type Stage = "resolve" | "connect" | "proxy" | "tls"

export interface Attempt {
  /** A name, a socket address, or a proxy's URI without its credentials. */
  readonly address: string
  readonly stage: Stage
  readonly cause: unknown
}
