/** How a proxy says no. */
import * as IOError from "@effect-gio/core/IOError"
import * as Data from "effect/Data"
import type { ProxyAddress } from "../../ProxyResolver.ts"
import type { Peer } from "../../SocketConnection.ts"

/** The `cause` of an `IOError` whose reason is `PermissionDenied`, when that came from a proxy. */
export class ProxyRefusal extends Data.TaggedError("ProxyRefusal")<{
  readonly reason: { readonly _tag: "NeedAuth" } | { readonly _tag: "AuthFailed" } | { readonly _tag: "NotAllowed" }
  readonly message: string
}> {}

export const formatPeer = ({ host, port }: Peer): string =>
  host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`

export const formatProxy = (proxy: ProxyAddress): string => `${proxy.protocol}://${formatPeer(proxy)}`

export const failed = (
  proxy: ProxyAddress,
  reason: IOError.ReasonTag,
  description: string,
  cause?: unknown
): IOError.IOError =>
  IOError.make(reason, { operation: "connect through", target: formatProxy(proxy), description, cause })

const words = {
  NeedAuth: "the proxy needs a user name and password",
  AuthFailed: "the proxy did not accept the credentials",
  NotAllowed: "the proxy does not allow this connection"
}

export const refused = (proxy: ProxyAddress, _tag: keyof typeof words): IOError.IOError =>
  failed(proxy, "PermissionDenied", words[_tag], new ProxyRefusal({ reason: { _tag }, message: words[_tag] }))

export const unauthorized = (proxy: ProxyAddress): IOError.IOError =>
  refused(proxy, proxy.username === undefined ? "NeedAuth" : "AuthFailed")
