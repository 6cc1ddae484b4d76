/** How a proxy says no. */
import * as IOError from "@effect-gio/core/IOError"
import type { ProxyAddress } from "./routeTypes.ts"
import type { Peer } from "../connection/types.ts"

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

export const refused = (proxy: ProxyAddress, why: keyof typeof words): IOError.IOError =>
  failed(proxy, `Proxy${why}`, words[why])

export const unauthorized = (proxy: ProxyAddress): IOError.IOError =>
  refused(proxy, proxy.username === undefined ? "NeedAuth" : "AuthFailed")
