/**
 * Whom to trust: the `ca` option of a connection, parsed and checked ahead of time. It is a value that never changes,
 * and connections that share one share their set-up.
 */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { X509Certificate } from "node:crypto"
import { createSecureContext } from "node:tls"
import { invalid, orInvalid } from "./internal/errors.ts"
import { Certificate, isTlsCertificate, parseCertificates } from "./internal/x509/certificate.ts"
import { contentsOf, toPem } from "./internal/x509/pem.ts"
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
  /** Authorities, or the certificates of single peers. A PEM file may hold many. */
  readonly anchors?: Source | TlsCertificate | ReadonlyArray<Source | TlsCertificate> | undefined
  /** Whether the system's authorities are trusted too. By default, only if no `anchors` are given. */
  readonly system?: boolean | undefined
  /** Once there are any, every authority in a peer's chain needs a current one, or the peer is refused. */
  readonly revocationLists?: Source | ReadonlyArray<Source> | undefined
}

export interface Files extends Pick<Options, "system"> {
  readonly anchors?: string | ReadonlyArray<string> | undefined
  readonly revocationLists?: string | ReadonlyArray<string> | undefined
}

const parseLists = (source: Source): Array<string> =>
  contentsOf(source, /^X509 CRL$/, "revocation list").map((der, index) => {
    const crl = toPem("X509 CRL", der)
    try {
      createSecureContext({ ca: [], crl })
      return crl
    } catch (cause) {
      throw new Error(`revocation list ${index + 1} is damaged, or is not one`, { cause })
    }
  })

const listOf = <A>(value: A | ReadonlyArray<A> | undefined): ReadonlyArray<A> =>
  // `Array.isArray` does not narrow a readonly array.
  value === undefined ? [] : Array.isArray(value) ? value : [value as A]

type Parse<Input, A> = (input: Input) => Effect.Effect<Array<A>, TlsError | IOError>

const build = Effect.fnUntraced(function* <Anchor, List>(
  options: Pick<Options, "system"> & {
    readonly anchors?: Anchor | ReadonlyArray<Anchor> | undefined
    readonly revocationLists?: List | ReadonlyArray<List> | undefined
  },
  parseAnchor: Parse<Anchor, X509Certificate>,
  parseList: Parse<List, string>
): Effect.fn.Return<TlsDatabase, TlsError | IOError> {
  const given = yield* Effect.forEach(listOf(options.anchors), parseAnchor)
  const lists = yield* Effect.forEach(listOf(options.revocationLists), parseList)
  const system = (options.system ?? options.anchors === undefined) ? yield* systemAnchors : []
  const anchors = new Map([...given.flat(), ...system].map((x509) => [x509.fingerprint256, new Certificate([x509])]))
  if (anchors.size === 0) return yield* invalid("load", "the authorities", "there are none, so nobody would be trusted")
  return { [TypeId]: TypeId, anchors: [...anchors.values()], revocationLists: lists.flat() }
})

/** With no options, the system's trust store as it is now. Fails with `InvalidOptions` if any part is damaged. */
export const make = (options: Options = {}): Effect.Effect<TlsDatabase, TlsError | IOError> =>
  build<Source | TlsCertificate, Source>(
    options,
    (anchor) =>
      orInvalid("load", "the authorities", () =>
        isTlsCertificate(anchor) ? [anchor.x509] : parseCertificates(anchor)
      ),
    (list) => orInvalid("load", "the revocation lists", () => parseLists(list))
  )

const fromFile =
  <A>(parse: (source: Source) => Array<A>): Parse<string, A> =>
  (path) =>
    Effect.flatMap(readFile(path), (bytes) => orInvalid("load", path, () => parse(bytes)))

/** As `make`, from paths, which its errors name. */
export const fromFiles = (files: Files): Effect.Effect<TlsDatabase, TlsError | IOError> =>
  build(files, fromFile(parseCertificates), fromFile(parseLists))
