/** The names of cipher suites and groups. It throws for one that this OpenSSL does not have. */
import { inspect } from "node:util"
import { createSecureContext, type SecureContextOptions } from "node:tls"
import { Recent } from "../recent.ts"

/** RFC 8446, appendix B.4. OpenSSL has no other names for them. */
const MODERN = /^TLS_(AES_128_GCM_SHA256|AES_256_GCM_SHA384|CHACHA20_POLY1305_SHA256|AES_128_CCM(_8)?_SHA256)$/

export const isModern = (suite: string): boolean => MODERN.test(suite)

/** How OpenSSL spells an IANA name of TLS 1.2. */
const toOpenSsl = (name: string): string => {
  const [, exchange, cipher] = /^TLS_(\w+?)_WITH_(\w+)$/.exec(name) ?? []
  if (exchange === undefined || cipher === undefined) return name
  const start = exchange
    .replace("PSK_DHE", "DHE_PSK")
    .replace(/^RSA$/, "")
    .replace(/^ECDHE_RSA$/, cipher.startsWith("ARIA") ? "ECDHE" : "$&")
  const end = cipher
    .replace(/^(AES|ARIA|CAMELLIA)_/, "$1")
    .replace("CCM_8", "CCM8")
    .replace("POLY1305_SHA256", "POLY1305")
    .replace("3DES_EDE_CBC", exchange.includes("PSK") ? "$&" : "DES_CBC3")
    .replace(exchange.includes("PSK") ? /(?<=CAMELLIA\d+)_CBC/ : /_CBC(?=_)/, "")
  return [start, end].filter(Boolean).join("-").replaceAll("_", "-")
}

const known = new Recent<string, boolean>(256)

const takes = (options: SecureContextOptions): boolean =>
  known.obtain(JSON.stringify(options), () => {
    try {
      return Boolean(createSecureContext({ ...options, ca: [] }))
    } catch {
      return false
    }
  })

/** As OpenSSL spells it. Its words for whole sets of suites, such as `HIGH`, are not names. */
export const suiteNamed = (given: string): string => {
  const name = toOpenSsl(String(given).trim().toUpperCase())
  if (isModern(name) || (/^[A-Z\d]+(-[A-Z\d]+)+$/.test(name) && takes({ ciphers: `${name}:@SECLEVEL=0` }))) return name
  throw new Error(`ciphers has ${inspect(given)}, which is not the name of a suite that this OpenSSL has`)
}

export const groupNamed = (given: string): string => {
  const name = String(given).trim()
  // OpenSSL before 3.5 minds the case.
  const spelt = [name, name.toUpperCase(), name.toLowerCase()].find(
    (each) => /^(?!auto$)\w[\w-]*$/i.test(each) && takes({ ecdhCurve: each })
  )
  if (spelt !== undefined) return spelt
  throw new Error(`groups has ${inspect(given)}, which is not the name of a group that this OpenSSL has`)
}
