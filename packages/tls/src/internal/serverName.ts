import * as Effect from "effect/Effect"
import { isIP } from "node:net"
import { domainToASCII } from "node:url"
import type { TlsError } from "../TlsError.ts"
import { invalid, SHAKE_HANDS } from "./errors.ts"

/** The name as certificates and SNI have it (RFC 6066, section 3): ASCII, with no final dot, brackets or zone. */
export const parseServerName = (name: string | undefined, target: string): Effect.Effect<string, TlsError> => {
  if (name === undefined || name === "") {
    return invalid(SHAKE_HANDS, target, "there is no host to check the certificate against; give serverName")
  }
  const address = name.replace(/^\[(.*)\]$/, "$1").replace(/%.*/, "")
  if (isIP(address) !== 0) return Effect.succeed(address)
  const host = /[\s/\\?#:@]/.test(name) ? "" : domainToASCII(name).replace(/\.$/, "")
  return /^[\w-][\w.-]{0,252}$/.test(host)
    ? Effect.succeed(host)
    : invalid(SHAKE_HANDS, target, `serverName must be a host name or an IP address, not ${JSON.stringify(name)}`)
}
