/** The type that each proxy protocol implements. */
import type * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { ProxyAddress } from "../../ProxyResolver.ts"
import type { Peer } from "../connection/types.ts"

export interface Protocol {
  /** Given a connection to the proxy, asks for the destination and returns the stream that leads there. */
  readonly connect: (
    stream: IOStream,
    proxy: ProxyAddress,
    destination: Peer
  ) => Effect.Effect<IOStream, IOError.IOError, Scope.Scope>
  /** For a protocol that cannot carry names: the client looks the destination up, and gives an IPv4 address. */
  readonly needsIpv4Address?: boolean | undefined
}
