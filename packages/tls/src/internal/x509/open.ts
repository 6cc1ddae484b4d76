/** Reads a file of any format, with the containers in it unpacked. */
import * as Effect from "effect/Effect"
import type { X509Certificate } from "node:crypto"
import type { Source } from "../../TlsCertificate.ts"
import type { TlsError } from "../../TlsError.ts"
import { invalid, orInvalid, wordsOf } from "../errors.ts"
import { certificatesAmong } from "./certificate.ts"
import type { WithPassword } from "./password.ts"
import { type Block, partsOf, PKCS12 } from "./pem.ts"
import * as Pkcs12 from "./pkcs12.ts"

/** `target` is how errors refer to it. Keys stay encrypted. */
export const open = <E, R>(
  source: Source,
  target: string,
  withPassword: WithPassword<E, R>
): Effect.Effect<Array<Block>, TlsError | E, R> => {
  const unpack = (file: Uint8Array): Effect.Effect<Array<Block>, TlsError | E, R> =>
    Effect.flatMap(
      withPassword(target, (password) => Pkcs12.unpack(file, password)),
      Effect.mapError((cause) => invalid("load", target, wordsOf(cause), cause))
    )
  return orInvalid("load", target, () => partsOf(source)).pipe(
    Effect.flatMap(Effect.forEach((part) => (part.label === PKCS12 ? unpack(part.der) : Effect.succeed([part])))),
    Effect.map((found) => found.flat())
  )
}

export const openCertificates = <E, R>(
  source: Source,
  target: string,
  withPassword: WithPassword<E, R>
): Effect.Effect<Array<X509Certificate>, TlsError | E, R> =>
  Effect.flatMap(open(source, target, withPassword), (blocks) =>
    orInvalid("load", target, () => certificatesAmong(blocks, source))
  )
