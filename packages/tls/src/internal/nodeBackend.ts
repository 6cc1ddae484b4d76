/** The backend on Node's OpenSSL: called directly where koffi is there, and otherwise through node:tls, without DTLS. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Backend } from "../TlsBackend.ts"
import { makeCredentialsCache } from "./credentials.ts"
import { makeDtls } from "./dtls/backend.ts"
import { makeContexts } from "./native/contexts.ts"
import { type OpenSsl, optionalOpenSsl } from "./native/openssl.ts"
import { makeTls } from "./nodeTls/backend.ts"
import { makeDefaultTrust } from "./policy/defaultTrust.ts"
import { makeDirectTls } from "./tls/backend.ts"

export const makeNodeBackend: Effect.Effect<Backend, never, Scope.Scope> = Effect.gen(function* () {
  const defaultTrust = makeDefaultTrust()
  const credentialsFor = makeCredentialsCache("TLS", defaultTrust)
  const direct = makeDirectTls(credentialsFor, yield* makeContexts("TLS"))
  const portable = makeTls(credentialsFor)
  // A fiber can outlive the layer that it was given. No native context can be kept for it then, but Node's can.
  let library: Effect.Effect<OpenSsl | undefined> = optionalOpenSsl
  yield* Effect.addFinalizer(() => Effect.sync(() => (library = Effect.undefined)))
  return {
    connect: (...given) =>
      Effect.flatMap(library, (lib) => (lib ? direct.connect(lib, ...given) : portable.connect(...given))),
    accept: (...given) =>
      Effect.flatMap(library, (lib) => (lib ? direct.accept(lib, ...given) : portable.accept(...given))),
    ...(yield* makeDtls(makeCredentialsCache("DTLS", defaultTrust)))
  }
})
