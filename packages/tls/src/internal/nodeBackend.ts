import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Backend } from "../TlsBackend.ts"
import { makeCredentialsCache } from "./credentials.ts"
import { makeDtls } from "./dtls/backend.ts"
import { makeTls } from "./tls/backend.ts"

export const makeNodeBackend: Effect.Effect<Backend, never, Scope.Scope> = Effect.gen(function* () {
  const credentialsFor = makeCredentialsCache()
  return { ...makeTls(credentialsFor), ...(yield* makeDtls(credentialsFor)) }
})
