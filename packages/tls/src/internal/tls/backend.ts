/** TLS on Node's OpenSSL, called directly. */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { createHash } from "node:crypto"
import type { ClientOptions, ServerOptions, TlsConnection } from "../../TlsConnection.ts"
import type { TlsError } from "../../TlsError.ts"
import type { CredentialsFor } from "../credentials.ts"
import { handshakeError, orInvalid, SET_UP } from "../errors.ts"
import { mayBeReset } from "../linger.ts"
import type { Context, ContextFor } from "../native/contexts.ts"
import { type OpenSsl, SSL_OP_NO_TICKET } from "../native/openssl.ts"
import { asClient, asServer, failureOf, type Learned, negotiatedOf } from "../native/roles.ts"
import { narrowed, partiesOf, type Recipe } from "../recipe.ts"
import { makeSessionCache } from "../sessions.ts"
import { decide } from "../verify.ts"
import { Engine } from "./engine.ts"
import { shakeHands } from "./handshake.ts"
import { openStream } from "./stream.ts"

type Opening<E, R> = Effect.Effect<TlsConnection, TlsError | IOError | E, Scope.Scope | R>

export interface DirectTls {
  readonly connect: <E, R>(lib: OpenSsl, base: IOStream, host: string, options: ClientOptions<E, R>) => Opening<E, R>
  readonly accept: <E, R>(lib: OpenSsl, base: IOStream, options: ServerOptions<E, R>) => Opening<E, R>
}

/** A scope that has closed frees the engine at once, so it is given its role before it is given to the scope. */
const openEngine = (
  lib: OpenSsl,
  target: string,
  context: () => Context,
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
const sessionContextOf = (recipe: Recipe) => (serverNames: Uint8Array) =>
  createHash("sha256")
    .update(`${partiesOf(recipe)};`)
    .update(serverNames)
    .digest()

const saverOf = (engine: Engine, save: (session: Buffer) => void, forget: () => void) => (): void => {
  if (engine.state._tag === "Failed") return forget()
  const session = engine.takeSession()
  if (session !== undefined) save(session)
}

/** Nothing is renegotiated, so after the handshake OpenSSL calls back only to log the secrets of a new key. */
const afterHandshake = (engine: Engine): void => {
  if (engine.hooks.onKey === undefined) engine.dropCallbacks()
}

export const makeDirectTls = (credentialsFor: CredentialsFor, contextFor: ContextFor): DirectTls => {
  const sessionsFor = makeSessionCache()
  return {
    connect: Effect.fnUntraced(function* (lib, base, host, options) {
      const target = base.input.name
      const { current } = yield* credentialsFor(options, "client", target)
      const recipe = narrowed(yield* current(target), "client")
      const { resume } = options
      const slot = yield* orInvalid(SET_UP, target, () => sessionsFor({ recipe, host, target, resume }))
      const { offered, forget } = slot
      const { engine, learned } = yield* openEngine(
        lib,
        target,
        () => contextFor(lib, recipe),
        (engine) => {
          if (offered !== undefined) engine.offer(offered.session)
          return asClient(engine, options, recipe, host)
        }
      )
      yield* Effect.tapError(shakeHands(base, engine, "client"), () => Effect.sync(forget))
      if (!engine.canSend) {
        forget()
        return yield* failureOf(engine, learned, options, target)
      }
      afterHandshake(engine)
      const resumed = lib.SSL_session_reused(engine.ssl) === 1
      if (resumed && offered !== undefined) learned.peer = { certificate: offered.peer, findings: offered.findings }
      if (learned.peer === undefined) return yield* handshakeError("it presented no certificate", target)
      const { certificate, findings } = learned.peer
      const negotiated = negotiatedOf(engine, target, learned)
      yield* decide(certificate, findings, options, target)
      const saveLatest = saverOf(engine, slot.saver(certificate, findings, resumed), forget)
      saveLatest()
      const client = { afterRead: saveLatest, mayBeReset: mayBeReset(base, negotiated.protocol) }
      return { ...negotiated, resumed, ...slot.mark, ...(yield* openStream(base, engine, options, client)) }
    }),

    accept: Effect.fnUntraced(function* (lib, base, options) {
      const target = base.input.name
      const recipe = yield* (yield* credentialsFor(options, "server", target)).current(target)
      const context = () => contextFor(lib, narrowed(recipe, "server"))
      const { engine, learned } = yield* openEngine(lib, target, context, (engine) => {
        // A ticket does not hold the client's chain and outlives its verdict, so a server that checks clients has none.
        const checksClients = (options.clientAuthentication ?? "none") !== "none"
        if (checksClients) lib.SSL_set_options(engine.ssl, SSL_OP_NO_TICKET)
        lib.SSL_set_num_tickets(engine.ssl, checksClients ? 0 : 1)
        lib.SSL_set_accept_state(engine.ssl)
        const learned = asServer(engine, options, recipe, contextFor)
        engine.hooks = { ...engine.hooks, sessionContext: sessionContextOf(recipe) }
        return learned
      })
      yield* shakeHands(base, engine, "server")
      if (!engine.canSend) return yield* failureOf(engine, learned, options, target)
      afterHandshake(engine)
      const resumed = lib.SSL_session_reused(engine.ssl) === 1
      const negotiated = negotiatedOf(engine, target, learned)
      if (learned.peer !== undefined) yield* decide(learned.peer.certificate, learned.peer.findings, options, target)
      return { ...negotiated, resumed, ...(yield* openStream(base, engine, options)) }
    })
  }
}
