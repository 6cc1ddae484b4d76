/** The types of `ProxyResolver` that its machinery needs. */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type * as Redacted from "effect/Redacted"
import type { Peer } from "../connection/types.ts"

/** A URI such as `"socks5://user:secret@host:1080"`, or several to try in turn, among which `"direct://"` may be. */
export type Proxies = string | Redacted.Redacted | ReadonlyArray<string | Redacted.Redacted>

export interface ProxyAddress extends Peer {
  /** The scheme of its URI, which names an extension of `ProxyProtocol.extensionPoint`. */
  readonly protocol: string
  /** It and `password` hold each byte that is not UTF-8 as U+DC00 plus its value. */
  readonly username: string | undefined
  readonly password: Redacted.Redacted | undefined
}

export type Route = ProxyAddress | "direct"

export interface Destination extends Peer {
  /** The scheme of a URI or the name of an SRV service. A bare host has none. */
  readonly scheme: string | undefined
}

export interface Backend {
  /** An empty list stands for a direct connection. */
  readonly lookup: (destination: Destination) => Effect.Effect<Proxies, IOError>
}

export type Environment = Readonly<Record<string, string | undefined>>
