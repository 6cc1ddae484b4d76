/** What a handshake may agree on: what the options say, and for the rest what Node is set to at this moment. */
import { constants } from "node:crypto"
import tls from "node:tls"
import { inspect } from "node:util"
import type { PolicyOptions } from "../../TlsConnection.ts"
import { nodeFlag } from "./nodeFlags.ts"
import { groupNamed, isModern, suiteNamed } from "./suites.ts"

export type Protocol = "TLS" | "DTLS"

export const VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"] as const
const [V1_2, V1_3] = [2, 3]

/** Only AEAD suites: with CBC, one flipped bit would end the association. */
const DTLS_SUITES = "ECDHE+AES128+AESGCM:ECDHE+AESGCM:ECDHE+CHACHA20"
const LEAVING_DTLS_SUITES = "!SHA1:!SHA256:!SHA384:!MD5:!kRSA:!kDHE:!PSK:!SRP:!aNULL:!eNULL:!ARIA:!AESCCM"
const PSK_SUITES = [
  "ECDHE-PSK-CHACHA20-POLY1305",
  "PSK-AES128-GCM-SHA256",
  "PSK-AES256-GCM-SHA384",
  "PSK-CHACHA20-POLY1305",
  "PSK-AES128-CCM"
]

export interface Policy {
  /** The same for policies that are. */
  readonly key: string
  /** Places in `VERSIONS`. */
  readonly min: number
  readonly max: number
  /** The suites of TLS 1.3, or none for OpenSSL's own. */
  readonly modern: string
  /** OpenSSL's list for earlier versions with certificates, which is empty only if it is not used. */
  readonly classic: string
  readonly psk: string
  readonly groups: string | undefined
  /** OpenSSL's security level: 2 is 112 bits, which is not the default of every Node. */
  readonly level: number
  /** Whether a suite has a tag of 64 bits, which OpenSSL allows only at level 0. */
  readonly hasShortTags: boolean
  readonly allowLegacy: boolean
  /** The file that the options name, and the one that Node's flag does. */
  readonly keyLog: string | undefined
  readonly nodeKeyLog: string | undefined
}

const versionOf = (option: string, name: string): number => {
  const place = VERSIONS.findIndex((each) => each === name || (name === "DTLSv1.2" && each === "TLSv1.2"))
  if (place >= 0) return place
  throw new Error(`${option} must be one of ${VERSIONS.join(", ")} and DTLSv1.2, not ${inspect(name)}`)
}

const listOf = (option: string, names: ReadonlyArray<string> | undefined, read: (name: string) => string) => {
  if (names === undefined || (Array.isArray(names) && names.length > 0)) return names && [...new Set(names.map(read))]
  throw new Error(`${option} must be an array of at least one name, not ${inspect(names)}`)
}

const suitesOf = (names: ReadonlyArray<string> | undefined, protocol: Protocol) => {
  const nodes = tls.DEFAULT_CIPHERS.split(/[:, ]/).filter(Boolean)
  const all = names ?? nodes
  const modern = all.filter((name) => /^!?TLS_/.test(name))
  const classic = all.filter((name) => !modern.includes(name) && !name.startsWith("@SECLEVEL="))
  if (protocol === "TLS") return { modern, classic, psk: [] }
  if (names === undefined) {
    const isStock = tls.DEFAULT_CIPHERS === constants.defaultCoreCipherList
    const narrowed = classic.length === 0 ? [] : [...classic, LEAVING_DTLS_SUITES]
    return { modern: [], classic: isStock ? [DTLS_SUITES] : narrowed, psk: PSK_SUITES }
  }
  const unfit = classic.find((name) => !/GCM|CCM|POLY1305/.test(name))
  if (unfit !== undefined) throw new Error(`ciphers has ${unfit}, and DTLS takes only GCM, CCM and ChaCha20 suites`)
  const psk = classic.filter((name) => name.includes("PSK"))
  return { modern: [], classic: classic.filter((name) => !psk.includes(name)), psk }
}

const resolve = (options: PolicyOptions, protocol: Protocol): Policy => {
  const { minVersion, maxVersion, allowLegacy = false, keyLog } = options
  const names = listOf("ciphers", options.ciphers, suiteNamed)
  const { modern, classic, psk } = suitesOf(names, protocol)
  const [least, most] = [minVersion ?? tls.DEFAULT_MIN_VERSION, maxVersion ?? tls.DEFAULT_MAX_VERSION]
  let [min, max] = [versionOf("minVersion", least), versionOf("maxVersion", most)]
  if (!allowLegacy && (minVersion ?? maxVersion) !== undefined && (max < V1_2 || (minVersion && min < V1_2))) {
    throw new Error("a version before TLSv1.2 needs allowLegacy")
  }
  if (protocol === "DTLS") [min, max] = [Math.max(min, V1_2), Math.min(max, V1_2)]
  if (classic.length + psk.length === 0) min = V1_3
  if (names !== undefined && !names.some(isModern)) max = Math.min(max, V1_2)
  if (min > max) {
    const whose = (given: unknown): string => (given === undefined ? " (Node's)" : "")
    const versions = `from ${least}${whose(minVersion)} to ${most}${whose(maxVersion)}`
    throw new Error(`no version of ${protocol} is ${versions} and has one of the ciphers${whose(names)}`)
  }
  const curves = tls.DEFAULT_ECDH_CURVE === "auto" ? undefined : tls.DEFAULT_ECDH_CURVE
  const nodesLevel = tls.DEFAULT_CIPHERS.match(/@SECLEVEL=\d/g)
    ?.at(-1)
    ?.at(-1)
  const policy = {
    min,
    max,
    modern: modern.join(":"),
    classic: classic.join(":"),
    psk: psk.join(":"),
    groups: listOf("groups", options.groups, groupNamed)?.join(":") ?? curves,
    level: allowLegacy ? 0 : Number(nodesLevel ?? 2),
    hasShortTags: names?.some((name) => /CCM_?8/.test(name)) === true,
    allowLegacy,
    keyLog,
    nodeKeyLog: nodeFlag("--tls-keylog") || undefined
  }
  return { ...policy, key: JSON.stringify(policy) }
}

/** Gives the policy of the moment, and throws if the options, or Node's settings beside them, cannot be used. */
export const policyOf = (options: PolicyOptions, protocol: Protocol): (() => Policy) => {
  let last: { readonly settings: ReadonlyArray<string>; readonly policy: Policy } | undefined
  return () => {
    const settings = [tls.DEFAULT_MIN_VERSION, tls.DEFAULT_MAX_VERSION, tls.DEFAULT_CIPHERS, tls.DEFAULT_ECDH_CURVE]
    if (last?.settings.every((setting, index) => setting === settings[index]) !== true) {
      last = { settings, policy: resolve(options, protocol) }
    }
    return last!.policy
  }
}
