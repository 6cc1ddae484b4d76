/** Checks and parses the options that TLS and DTLS share, once for each options object. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { TlsCertificate } from "../TlsCertificate.ts"
import type { Identity, ServerOptions } from "../TlsConnection.ts"
import * as TlsDatabase from "../TlsDatabase.ts"
import type { TlsError } from "../TlsError.ts"
import { invalid, SET_UP } from "./errors.ts"
import { isTlsCertificate, isValidFor } from "./x509/certificate.ts"
import { load } from "./x509/load.ts"

type Loading<A, E = never, R = never> = Effect.Effect<A, TlsError | IOError | E, R>
type Options<E, R> = Omit<ServerOptions<E, R>, "certificate"> & {
  readonly certificate?: Identity<E, R>["certificate"] | undefined
}

export interface Credentials<E, R> {
  /** None trusts nobody. */
  readonly database: TlsDatabase.TlsDatabase | undefined
  /** Ours, as they are now. Each has its key. */
  readonly certificates: (target: string) => Loading<ReadonlyArray<TlsCertificate>, E, R>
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
  return {
    database: given ?? (role === "client" ? yield* system : undefined),
    certificates: (target) =>
      Effect.flatMap(Effect.isEffect(own) ? own : Effect.succeed(own), (current) => {
        const all = isTlsCertificate(current) ? [current] : current
        const keyless = all.find((each) => each.key === undefined)
        if (keyless !== undefined) return invalid(SET_UP, target, `there is no key for ${keyless.subject}`)
        if (all.length === 0 && role === "server") return invalid(SET_UP, target, "a server needs a certificate")
        return Effect.succeed(all)
      })
  }
})

export const makeCredentialsCache = (): CredentialsFor => {
  const cache = new WeakMap<object, Partial<Record<Role, Credentials<unknown, unknown>>>>()
  let loaded: TlsDatabase.TlsDatabase | undefined
  const system = Effect.suspend(() =>
    loaded === undefined ? Effect.map(TlsDatabase.make(), (database) => (loaded ??= database)) : Effect.succeed(loaded)
  )
  return <E, R>(options: Options<E, R>, role: Role, target: string) =>
    Effect.suspend(() => {
      // An entry was made from the options that are its key, so it has their types.
      const known = () => cache.get(options)?.[role] as Credentials<E, R> | undefined
      if (known() !== undefined) return Effect.succeed(known()!)
      return Effect.map(parse(options, role, target, system), (parsed) => {
        cache.set(options, { [role]: parsed, ...cache.get(options) })
        return known()!
      })
    })
}

/** One that names the host outright, or else by a wildcard, or else the first. */
export const certificateFor = (
  certificates: ReadonlyArray<TlsCertificate>,
  serverName: string | undefined
): TlsCertificate | undefined => {
  if (serverName === undefined || certificates.length < 2) return certificates[0]
  const valid = certificates.filter((each) => isValidFor(each, serverName))
  return valid.find(({ names }) => names.includes(serverName.toLowerCase())) ?? valid[0] ?? certificates[0]
}
