/** The scheme, host and port of a URI, by RFC 3986. `URL` will not do: it drops a default port and refuses a zone. */
import type * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as Host from "effect/net/Host"
import { invalid, readHostPort, withoutSecrets } from "./address.ts"
import { portOfService } from "./services.ts"

/** A "%" that begins no valid escape stands for itself. */
const percentDecode = (text: string): string =>
  text.replace(/(%[0-9a-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll("%", ""), "hex").toString())

/** Reads `host`, `host:` or `host:port`. A string says what is wrong. */
export const readAuthority = (authority: string, defaultPort: number | string | undefined): Host.HostPort | string => {
  const [, host, port] = /^(\[[^\]:]*:[^\]]*\]|[^:[\]]*)(?::(\d*))?$/.exec(authority) ?? []
  if (host === undefined) return "its host or port is malformed"
  // RFC 6874 writes a zone as "%25eth0", and people as "%eth0".
  const decoded = host.startsWith("[") ? host.replace(/%25(?!\])/, "%") : `[${percentDecode(host)}]`
  return readHostPort(decoded, port || defaultPort)
}

/** With no port in the URI and no default, the scheme is taken for the name of a service. */
export const parseUri = (
  uri: string,
  defaultPort: number | string | undefined,
  operation: string
): Effect.Effect<{ readonly scheme: string; readonly hostPort: Host.HostPort }, IOError.IOError> => {
  // A backslash ends the authority for some parsers and not for others, so it is refused.
  const [, scheme, authority] = /^([a-z][a-z\d+.-]*):\/\/(?:[^/?#\\]*@)?([^/?#]*)/i.exec(uri.trim()) ?? []
  if (scheme === undefined) return invalid(operation, withoutSecrets(uri), "it is not a URI with a host")
  const hostPort = readAuthority(authority!, defaultPort ?? portOfService(scheme))
  return typeof hostPort === "string"
    ? invalid(operation, withoutSecrets(uri), hostPort)
    : Effect.succeed({ scheme: scheme.toLowerCase(), hostPort })
}
