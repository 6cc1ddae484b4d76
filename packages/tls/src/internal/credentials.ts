/** Checks and parses the options that TLS and DTLS share, once for each options object. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { TlsCertificate } from "../TlsCertificate.ts"
import type { Identity, ServerOptions } from "../TlsConnection.ts"
import * as TlsDatabase from "../TlsDatabase.ts"
import type { TlsError } from "../TlsError.ts"
import { withIntermediates } from "./chains.ts"
import { invalid, orInvalid, SET_UP } from "./errors.ts"
import { appendTo } from "./policy/keyLog.ts"
import { policyOf, type Protocol } from "./policy/policy.ts"
import { certificatesFor, type Recipe } from "./recipe.ts"
import { isTlsCertificate } from "./x509/certificate.ts"
import { load } from "./x509/load.ts"

type Loading<A, E = never, R = never> = Effect.Effect<A, TlsError | IOError | E, R>
type Options<E, R> = Omit<ServerOptions<E, R>, "certificate"> & {
  readonly certificate?: Identity<E, R>["certificate"] | undefined
}

export interface Credentials<E, R> {
  /** The authorities that were given. */
  readonly given: TlsDatabase.TlsDatabase | undefined
  /** As things are now. */
  readonly current: (target: string) => Loading<Recipe, E, R>
}

/** A client with a pre-shared key checks no certificate, and a server that has some needs none. */
export type Role = "client" | "server" | "psk client" | "psk server"

export type CredentialsFor = <E, R>(
  options: Options<E, R>,
  role: Role,
  target: string
) => Loading<Credentials<E, R>, E, R>

const isDatabase = (ca: unknown): ca is TlsDatabase.TlsDatabase => Predicate.hasProperty(ca, "anchors")

const mistakeIn = (options: Options<unknown, unknown>, role: Role): string | undefined => {
  const { alpn = [], certificate, key, clientAuthentication = "none" } = options
  if (alpn.some((name) => name === "" || Buffer.byteLength(name) > 255)) return "each of alpn must be of 1 to 255 bytes"
  if (certificate === undefined && key !== undefined) return "there is a key but no certificate"
  if (!["none", "requested", "required"].includes(clientAuthentication)) {
    return `clientAuthentication must be "none", "requested" or "required", not "${clientAuthentication}"`
  }
  if (role === "psk client" && (certificate ?? options.ca ?? options.acceptCertificate) !== undefined) {
    return "a client with psk uses no certificates, so leave out certificate, ca and acceptCertificate"
  }
  if (role.endsWith("client")) return undefined
  if (options.ca !== undefined && options.clientAuthentication === undefined) {
    return 'ca alone lets in every client; add clientAuthentication: "required", or "none" if that is meant'
  }
  if (clientAuthentication === "none") {
    const unused = options.acceptCertificate !== undefined
    return unused ? "acceptCertificate needs clientAuthentication, or it would never be asked" : undefined
  }
  const isOpen = options.ca === undefined && options.acceptCertificate === undefined
  return isOpen ? "clientAuthentication needs ca, or any public certificate would get in" : undefined
}

const parse = Effect.fnUntraced(function* <E, R>(
  options: Options<E, R>,
  protocol: Protocol,
  role: Role,
  target: string,
  system: Loading<TlsDatabase.TlsDatabase>
): Effect.fn.Return<Credentials<E, R>, TlsError | IOError | E, R> {
  const mistake = mistakeIn(options, role)
  if (mistake !== undefined) return yield* invalid(SET_UP, target, mistake)
  const { ca, certificate = [], key, password } = options
  const given = ca === undefined || isDatabase(ca) ? ca : yield* TlsDatabase.make({ anchors: ca })
  const own =
    typeof certificate === "string" || certificate instanceof Uint8Array
      ? yield* load({ certificate, key, password })
      : certificate
  const policy = policyOf(options, protocol)
  const { keyLog } = options
  if (keyLog !== undefined) yield* orInvalid("write the key log", keyLog, () => appendTo(keyLog, ""))
  const current = Effect.fnUntraced(function* (target: string) {
    const database = given ?? (role === "client" ? yield* system : undefined)
    const now = Effect.isEffect(own) ? yield* own : own
    const all = isTlsCertificate(now) ? [now] : now
    const keyless = all.find((each) => each.key === undefined)
    if (keyless !== undefined) return yield* invalid(SET_UP, target, `there is no key for ${keyless.subject}`)
    if (all.length === 0 && role === "server") return yield* invalid(SET_UP, target, "a server needs a certificate")
    const complete = all.map((each) => withIntermediates(each, database))
    return { policy: yield* orInvalid(SET_UP, target, policy), database, own: complete }
  })
  return { given, current }
})

export const makeCredentialsCache = (protocol: Protocol, system: Loading<TlsDatabase.TlsDatabase>): CredentialsFor => {
  const cache = new WeakMap<object, Partial<Record<Role, Credentials<unknown, unknown>>>>()
  return <E, R>(options: Options<E, R>, role: Role, target: string) =>
    Effect.suspend(() => {
      // An entry was made from the options that are its key, so it has their types.
      const known = () => cache.get(options)?.[role] as Credentials<E, R> | undefined
      if (known() !== undefined) return Effect.succeed(known()!)
      return Effect.map(parse(options, protocol, role, target, system), (parsed) => {
        cache.set(options, { [role]: parsed, ...cache.get(options) })
        return known()!
      })
    })
}

/** The one that a client gets which can check any. */
export const certificateFor = (
  certificates: ReadonlyArray<TlsCertificate>,
  serverName: string | undefined
): TlsCertificate | undefined => certificatesFor(certificates, serverName)[0]
