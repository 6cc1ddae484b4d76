/**
 * Whom to trust: the `ca` option of a connection, parsed and checked ahead of time. It is a value that never changes,
 * and connections that share one share their set-up.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type * as Redacted from "effect/Redacted"
import type { X509Certificate } from "node:crypto"
import { createSecureContext } from "node:tls"
import { invalid, orInvalid } from "./internal/errors.ts"
import { Certificate, distinct, isTlsCertificate } from "./internal/x509/certificate.ts"
import { open, openCertificates } from "./internal/x509/open.ts"
import { asking, type WithPassword } from "./internal/x509/password.ts"
import { type Block, pick, toPem } from "./internal/x509/pem.ts"
import { readFile } from "./internal/x509/readFile.ts"
import { systemAnchors } from "./internal/x509/systemTrust.ts"
import type { Source, TlsCertificate } from "./TlsCertificate.ts"
import type { TlsError } from "./TlsError.ts"

const TypeId = "~@effect-gio/tls/TlsDatabase"

export interface TlsDatabase {
  readonly [TypeId]: typeof TypeId
  readonly anchors: ReadonlyArray<TlsCertificate>
  /** Each in PEM. */
  readonly revocationLists: ReadonlyArray<string>
}

export interface Options {
  /**
   * Authorities, or the certificates of single peers. A PEM, PKCS#7 or PKCS#12 file may hold many. The settings of a
   * TRUSTED CERTIFICATE hold for every copy of it. One that is rejected for `serverAuth` or `clientAuth`, or trusted
   * only for other purposes, vouches for no peer in that role. Every certificate of a PKCS#12 file is trusted here, and
   * none is where the file is given as `certificate`.
   */
  readonly anchors?: Source | TlsCertificate | ReadonlyArray<Source | TlsCertificate> | undefined
  /**
   * Whether the system's authorities are trusted too. By default, only if no `anchors` are given. They are what
   * `SSL_CERT_FILE` and `SSL_CERT_DIR` name, or else the distribution's bundle, or else Node's own list, with
   * `NODE_EXTRA_CA_CERTS` added.
   */
  readonly system?: boolean | undefined
  /**
   * Once there are any, every authority in a peer's chain needs a current one, or the peer is refused. The chain must
   * then end at a root.
   */
  readonly revocationLists?: Source | ReadonlyArray<Source> | undefined
  /** For those of the files that are PKCS#12 with a password, such as a trust store from Java. */
  readonly password?: string | Redacted.Redacted<string> | undefined
}

export interface Files extends Pick<Options, "system" | "password"> {
  readonly anchors?: string | ReadonlyArray<string> | undefined
  readonly revocationLists?: string | ReadonlyArray<string> | undefined
}

const parseLists = (parts: ReadonlyArray<Block>, source: Source): Array<string> =>
  pick(parts, source, /^X509 CRL$/, "revocation list").map(({ der }, index) => {
    const crl = toPem("X509 CRL", der)
    try {
      createSecureContext({ ca: [], crl })
      return crl
    } catch (cause) {
      throw new Error(`revocation list ${index + 1} is damaged, or is not one`, { cause })
    }
  })

const openLists = (
  source: Source,
  target: string,
  withPassword: WithPassword
): Effect.Effect<Array<string>, TlsError> =>
  Effect.flatMap(open(source, target, withPassword), (parts) =>
    orInvalid("load", target, () => parseLists(parts, source))
  )

const listOf = <A>(value: A | ReadonlyArray<A> | undefined): ReadonlyArray<A> =>
  // `Array.isArray` does not narrow a readonly array.
  value === undefined ? [] : Array.isArray(value) ? value : [value as A]

type Parse<Input, A> = (input: Input, withPassword: WithPassword) => Effect.Effect<Array<A>, TlsError | IOError>

const build = Effect.fnUntraced(function* <Anchor, List>(
  options: Pick<Options, "system" | "password"> & {
    readonly anchors?: Anchor | ReadonlyArray<Anchor> | undefined
    readonly revocationLists?: List | ReadonlyArray<List> | undefined
  },
  parseAnchor: Parse<Anchor, X509Certificate>,
  parseList: Parse<List, string>
): Effect.fn.Return<TlsDatabase, TlsError | IOError> {
  const withPassword = asking(options.password, "give its password to TlsDatabase.make or TlsDatabase.fromFiles")
  const given = yield* Effect.forEach(listOf(options.anchors), (each) => parseAnchor(each, withPassword))
  const lists = yield* Effect.forEach(listOf(options.revocationLists), (each) => parseList(each, withPassword))
  const system = (options.system ?? options.anchors === undefined) ? yield* systemAnchors : []
  const anchors = distinct([...given.flat(), ...system]).map((x509) => new Certificate([x509]))
  if (anchors.length === 0)
    return yield* invalid("load", "the authorities", "there are none, so nobody would be trusted")
  return { [TypeId]: TypeId, anchors, revocationLists: lists.flat() }
})

/**
 * With no options, the system's trust store as it is now. Fails with `BadPassword`, or with `InvalidOptions` if any part
 * is damaged.
 */
export const make = (options: Options = {}): Effect.Effect<TlsDatabase, TlsError | IOError> =>
  build<Source | TlsCertificate, Source>(
    options,
    (anchor, withPassword) =>
      isTlsCertificate(anchor)
        ? Effect.succeed([anchor.x509])
        : openCertificates(anchor, "the authorities", withPassword),
    (list, withPassword) => openLists(list, "the revocation lists", withPassword)
  )

const fromFile =
  <A>(
    parse: (source: Source, target: string, withPassword: WithPassword) => Effect.Effect<Array<A>, TlsError>
  ): Parse<string, A> =>
  (path, withPassword) =>
    Effect.flatMap(readFile(path), (bytes) => parse(bytes, path, withPassword))

/** As `make`, from paths, which its errors name. */
export const fromFiles = (files: Files): Effect.Effect<TlsDatabase, TlsError | IOError> =>
  build(files, fromFile<X509Certificate>(openCertificates), fromFile(openLists))
