/** Finds at start-up what would otherwise fail every handshake. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { ServerOptions } from "../TlsConnection.ts"
import type { TlsError } from "../TlsError.ts"
import { makeCredentialsCache } from "./credentials.ts"
import { orInvalid, SET_UP } from "./errors.ts"
import { buildContext } from "./nodeTls/context.ts"
import { checkNumbers } from "./options.ts"
import { makeDefaultTrust } from "./policy/defaultTrust.ts"

/** Gives the options that it has parsed, to use in place of the given ones. */
export const preload: <E, R>(
  options: ServerOptions<E, R>,
  target: string
) => Effect.Effect<Pick<ServerOptions<E, R>, "ca" | "certificate">, TlsError | IOError | E, R> = Effect.fnUntraced(
  function* (options, target) {
    yield* checkNumbers(options, target)
    const { given, current } = yield* makeCredentialsCache("TLS", makeDefaultTrust())(options, "server", target)
    const { policy, own: all } = yield* current(target)
    // Only OpenSSL can say whether a key and its chain are strong enough.
    for (const own of all)
      yield* orInvalid(SET_UP, own.subject, () => buildContext("server", { policy, database: undefined, own: [own] }))
    return { ca: given, certificate: Effect.isEffect(options.certificate) ? options.certificate : all }
  }
)
