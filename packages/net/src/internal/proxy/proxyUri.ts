/** Reads the address of a proxy, as people write it in the environment. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Host from "effect/net/Host"
import * as Redacted from "effect/Redacted"
import type { Proxies, Route } from "./routeTypes.ts"
import { invalid, withoutSecrets } from "../address.ts"
import { readAuthority } from "../uri.ts"
import { decodeCredential } from "./credentials.ts"

/** Quotes survive in a variable that came from an environment file. */
export const unquote = (text: string): string =>
  text
    .trim()
    .replace(/^(["'])(.*)\1$/s, "$2")
    .trim()

const parseOne = (uri: string | Redacted.Redacted): Effect.Effect<ReadonlyArray<Route>, IOError> => {
  const text = unquote(typeof uri === "string" ? uri : Redacted.value(uri))
  if (/^direct(:\/\/)?$/i.test(text)) return Effect.succeed(["direct"])
  // The last "@" ends the credentials, so that a password needs no escaping.
  const [, scheme = "http", credentials, authority = ""] = /^(?:([a-z][a-z\d+.-]*):\/\/)?(?:(.*)@)?([^/]*)/is.exec(
    text
  )!
  const protocol = scheme.toLowerCase()
  const server = readAuthority(authority, protocol === "http" ? 80 : protocol === "https" ? 443 : 1080)
  if (typeof server === "string") return invalid("use the proxy", withoutSecrets(text), server)
  const [, username, password] = (credentials && /^([^:]*)(?::(.*))?$/s.exec(credentials)) || []
  const proxy = {
    host: Host.formatHost(server.host),
    port: server.port,
    username: username === undefined ? undefined : decodeCredential(username),
    password: password === undefined ? undefined : Redacted.make(decodeCredential(password))
  }
  // GNOME writes "socks://" for a proxy of any version.
  return Effect.succeed(
    (protocol === "socks" ? ["socks5", "socks4a"] : [protocol]).map((protocol) => ({ protocol, ...proxy }))
  )
}

/** An empty list stands for a direct connection. */
export const parseProxies = (proxies: Proxies): Effect.Effect<ReadonlyArray<Route>, IOError> =>
  Effect.map(Effect.forEach([proxies].flat(), parseOne), (routes) => (routes.length === 0 ? ["direct"] : routes.flat()))
