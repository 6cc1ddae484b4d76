/** Finds at start-up what would otherwise fail every handshake. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { ServerOptions } from "../TlsConnection.ts"
import type { TlsError } from "../TlsError.ts"
import { makeCredentialsCache } from "./credentials.ts"
import { orInvalid, SET_UP } from "./errors.ts"
import { buildContext } from "./nodeTls/context.ts"
import { checkNumbers } from "./options.ts"

/** Gives the options that it has parsed, to use in place of the given ones. */
export const preload: <E, R>(
  options: ServerOptions<E, R>,
  target: string
) => Effect.Effect<Pick<ServerOptions<E, R>, "ca" | "certificate">, TlsError | IOError | E, R> = Effect.fnUntraced(
  function* (options, target) {
    yield* checkNumbers(options, target)
    const { database, certificates } = yield* makeCredentialsCache()(options, "server", target)
    const all = yield* certificates(target)
    // Only OpenSSL can say whether a key and its chain are strong enough.
    for (const own of all) yield* orInvalid(SET_UP, own.subject, () => buildContext("server", undefined, own))
    return { ca: database, certificate: Effect.isEffect(options.certificate) ? options.certificate : all }
  }
)
