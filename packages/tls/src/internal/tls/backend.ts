/**
 * TLS on Node's OpenSSL, called directly. It is a fast path: over a stream that is not a socket of its own, node:tls
 * copies every record several times and waits a turn of the event loop after every write, which halves its speed.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { createHash } from "node:crypto"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import type { ClientOptions, ServerOptions, TlsConnection } from "../../TlsConnection.ts"
import type { TlsError } from "../../TlsError.ts"
import type { CredentialsFor } from "../credentials.ts"
import { handshakeError, orInvalid, SET_UP } from "../errors.ts"
import { mayBeReset } from "../linger.ts"
import type { ContextFor } from "../native/contexts.ts"
import { type OpenSsl, type Pointer, SSL_OP_NO_TICKET } from "../native/openssl.ts"
import { asClient, asServer, failureOf, type Learned, negotiatedOf } from "../native/roles.ts"
import { makeSessionCache } from "../sessions.ts"
import { decide, inspect } from "../verify.ts"
import { Engine } from "./engine.ts"
import { openStream, shakeHands } from "./stream.ts"

type Opening<E, R> = Effect.Effect<TlsConnection, TlsError | IOError | E, Scope.Scope | R>

export interface DirectTls {
  readonly connect: <E, R>(lib: OpenSsl, base: IOStream, host: string, options: ClientOptions<E, R>) => Opening<E, R>
  readonly accept: <E, R>(lib: OpenSsl, base: IOStream, options: ServerOptions<E, R>) => Opening<E, R>
}

/** A scope that has closed frees the engine at once, so it is given its role before it is given to the scope. */
const openEngine = (
  lib: OpenSsl,
  target: string,
  context: () => Pointer,
  setUp: (engine: Engine) => Learned
): Effect.Effect<{ readonly engine: Engine; readonly learned: Learned }, TlsError, Scope.Scope> =>
  Effect.acquireRelease(
    orInvalid(SET_UP, target, () => {
      const engine = new Engine(lib, context())
      try {
        return { engine, learned: setUp(engine) }
      } catch (cause) {
        engine.free()
        throw cause
      }
    }),
    ({ engine }) => Effect.sync(() => engine.free())
  )

/** A session is resumed only under the name that it began with (RFC 6066, section 3), and with the same certificates. */
const sessionContextOf = (certificates: ReadonlyArray<TlsCertificate>) => (serverNames: Uint8Array) =>
  createHash("sha256")
    .update(`${certificates.map(({ fingerprint }) => fingerprint).join()};`)
    .update(serverNames)
    .digest()

export const makeDirectTls = (credentialsFor: CredentialsFor, contextFor: ContextFor): DirectTls => {
  const sessionsFor = makeSessionCache()
  return {
    connect: Effect.fnUntraced(function* (lib, base, host, options) {
      const target = base.input.name
      const { database, certificates } = yield* credentialsFor(options, "client", target)
      const [own] = yield* certificates(target)
      const { offered, saver, forget } = sessionsFor(database, own, `${host} ${target}`)
      const context = () => contextFor(lib, database, own)
      const { engine, learned } = yield* openEngine(lib, target, context, (engine) => {
        if (offered !== undefined) engine.offer(offered.session)
        return asClient(engine, options, database, host)
      })
      yield* Effect.tapError(shakeHands(base, engine, "client"), () => Effect.sync(forget))
      if (!engine.canSend) {
        forget()
        return yield* failureOf(engine, learned, options, target)
      }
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
        if (engine.state._tag === "Failed") return forget()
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
      const context = () => contextFor(lib, database, all[0])
      const { engine, learned } = yield* openEngine(lib, target, context, (engine) => {
        // A ticket does not hold the client's chain and outlives its verdict, so a server that checks clients has none.
        const checksClients = (options.clientAuthentication ?? "none") !== "none"
        if (checksClients) lib.SSL_set_options(engine.ssl, SSL_OP_NO_TICKET)
        lib.SSL_set_num_tickets(engine.ssl, checksClients ? 0 : 1)
        lib.SSL_set_accept_state(engine.ssl)
        const learned = asServer(engine, options, database, all, contextFor)
        engine.hooks = { ...engine.hooks, sessionContext: sessionContextOf(all) }
        return learned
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
