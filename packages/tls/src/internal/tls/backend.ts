/**
 * TLS on Node's OpenSSL, called directly. It is a fast path: over a stream that is not a socket of its own, node:tls
 * copies every record several times and waits a turn of the event loop after every write, which halves its speed.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { ClientOptions, ServerOptions, TlsConnection } from "../../TlsConnection.ts"
import type { TlsError } from "../../TlsError.ts"
import type { CredentialsFor } from "../credentials.ts"
import { handshakeError, orInvalid, SET_UP } from "../errors.ts"
import { mayBeReset } from "../linger.ts"
import type { ContextFor } from "../native/contexts.ts"
import { type OpenSsl, type Pointer, SSL_OP_NO_TICKET } from "../native/openssl.ts"
import { asClient, asServer, failureOf, negotiatedOf } from "../native/roles.ts"
import { makeSessionCache } from "../sessions.ts"
import { decide, inspect } from "../verify.ts"
import { Engine } from "./engine.ts"
import { openStream, shakeHands } from "./stream.ts"

type Opening<E, R> = Effect.Effect<TlsConnection, TlsError | IOError | E, Scope.Scope | R>

export interface DirectTls {
  readonly connect: <E, R>(lib: OpenSsl, base: IOStream, host: string, options: ClientOptions<E, R>) => Opening<E, R>
  readonly accept: <E, R>(lib: OpenSsl, base: IOStream, options: ServerOptions<E, R>) => Opening<E, R>
}

const openEngine = (
  lib: OpenSsl,
  target: string,
  context: () => Pointer
): Effect.Effect<Engine, TlsError, Scope.Scope> =>
  Effect.acquireRelease(
    orInvalid(SET_UP, target, () => new Engine(lib, context())),
    (engine) => Effect.sync(() => engine.free())
  )

export const makeDirectTls = (credentialsFor: CredentialsFor, contextFor: ContextFor): DirectTls => {
  const sessionsFor = makeSessionCache()
  return {
    connect: Effect.fnUntraced(function* (lib, base, host, options) {
      const target = base.input.name
      const { database, certificates } = yield* credentialsFor(options, "client", target)
      const [own] = yield* certificates(target)
      const { offered, saver } = sessionsFor(database, own, `${host} ${target}`)
      const engine = yield* openEngine(lib, target, () => contextFor(lib, database, own))
      const learned = yield* orInvalid(SET_UP, target, () => {
        if (offered !== undefined) engine.offer(offered.session)
        return asClient(engine, options, database, host)
      })
      yield* shakeHands(base, engine, "client")
      if (!engine.canSend) return yield* failureOf(engine, learned, options, target)
      const resumed = lib.SSL_session_reused(engine.ssl) === 1
      if (resumed && offered !== undefined) {
        learned.peer = { certificate: offered.peer, findings: inspect(offered.peer, [], database, host) }
      }
      if (learned.peer === undefined) return yield* handshakeError("it presented no certificate", target)
      const { certificate, findings } = learned.peer
      const negotiated = negotiatedOf(engine, target, learned)
      yield* decide(certificate, findings, options, target)
      const save = saver(certificate, findings, resumed)
      const saveLatest = (): void => {
        const session = engine.takeSession()
        if (session !== undefined) save(session)
      }
      saveLatest()
      const client = { afterRead: saveLatest, mayBeReset: mayBeReset(base, negotiated.protocol) }
      return { ...negotiated, resumed, ...(yield* openStream(base, engine, options, client)) }
    }),

    accept: Effect.fnUntraced(function* (lib, base, options) {
      const target = base.input.name
      const { database, certificates } = yield* credentialsFor(options, "server", target)
      const all = yield* certificates(target)
      const engine = yield* openEngine(lib, target, () => contextFor(lib, database, all[0]))
      const learned = yield* orInvalid(SET_UP, target, () => {
        // A ticket does not hold the client's chain and outlives its verdict, so a server that checks clients has none.
        const checksClients = (options.clientAuthentication ?? "none") !== "none"
        if (checksClients) lib.SSL_set_options(engine.ssl, SSL_OP_NO_TICKET)
        lib.SSL_set_num_tickets(engine.ssl, checksClients ? 0 : 1)
        lib.SSL_set_accept_state(engine.ssl)
        return asServer(engine, options, database, all, contextFor)
      })
      yield* shakeHands(base, engine, "server")
      if (!engine.canSend) return yield* failureOf(engine, learned, options, target)
      const resumed = lib.SSL_session_reused(engine.ssl) === 1
      const negotiated = negotiatedOf(engine, target, learned)
      if (learned.peer !== undefined) yield* decide(learned.peer.certificate, learned.peer.findings, options, target)
      return { ...negotiated, resumed, ...(yield* openStream(base, engine, options)) }
    })
  }
}
