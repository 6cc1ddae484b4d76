/** The two roles of TLS on node:tls, which needs no native code. */
import { isIOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import type { X509Certificate } from "node:crypto"
import { isIP } from "node:net"
import { connect, type DetailedPeerCertificate, TLSSocket } from "node:tls"
import type { Backend } from "../../TlsBackend.ts"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import type { ClientOptions, ServerOptions } from "../../TlsConnection.ts"
import type { TlsDatabase } from "../../TlsDatabase.ts"
import { pathToAnchor } from "../chains.ts"
import type { CredentialsFor } from "../credentials.ts"
import { NO_CERTIFICATE, orInvalid, SET_UP } from "../errors.ts"
import { narrowed } from "../recipe.ts"
import { makeSessionCache } from "../sessions.ts"
import { decide, inspect } from "../verify.ts"
import { Certificate, parsePresented } from "../x509/certificate.ts"
import { peekServerName } from "./clientHello.ts"
import { makeContextCache } from "./context.ts"
import { chainErrorsOf, negotiatedOf } from "./facts.ts"
import { runHandshake } from "./handshake.ts"
import { peerChainOf } from "./peerChain.ts"

const alpnOf = ({ alpn = [] }: Pick<ClientOptions, "alpn">): { ALPNProtocols?: Array<string> } =>
  alpn.length === 0 ? {} : { ALPNProtocols: [...alpn] }

/**
 * With the path that was verified or, if there is none, with what it sent. Node links issuers by their names alone, and
 * leaves out those that are not first to match, so the list as it was sent counts too. That can be read only once, last.
 */
const peerOf = (
  socket: TLSSocket,
  database: TlsDatabase | undefined,
  presented: DetailedPeerCertificate = socket.getPeerCertificate(true)
): TlsCertificate | undefined => {
  const [leaf, ...linked] = peerChainOf(presented).map(({ raw }) => parsePresented(raw))
  if (leaf === undefined) return undefined
  const sent = (): Array<X509Certificate> => {
    const all: Array<X509Certificate> = []
    for (let next = socket.getPeerX509Certificate(); next !== undefined; next = next.issuerCertificate) all.push(next)
    return all
  }
  return new Certificate(
    pathToAnchor(leaf, linked, database) ?? pathToAnchor(leaf, sent(), database) ?? [leaf, ...linked]
  )
}

export const makeTls = (credentialsFor: CredentialsFor): Pick<Backend, "connect" | "accept"> => {
  const contextFor = makeContextCache()
  const sessionsFor = makeSessionCache()

  const asClient = Effect.fnUntraced(function* <E, R>(base: IOStream, host: string, options: ClientOptions<E, R>) {
    const target = base.input.name
    const { current } = yield* credentialsFor(options, "client", target)
    const recipe = narrowed(yield* current(target), "client")
    const { database } = recipe
    const secureContext = yield* orInvalid(SET_UP, target, () => contextFor("client", recipe))
    const { resume } = options
    const { offered, mark, saver, forget } = yield* orInvalid(SET_UP, target, () =>
      sessionsFor({ recipe, host, target, resume })
    )
    const serverName = isIP(host) === 0 ? host : undefined
    let presented: DetailedPeerCertificate | undefined
    let early: Buffer | undefined
    let save = (session: Buffer): void => void (early = session)

    const { facts, open } = yield* runHandshake(base, options, {
      start: (transport) =>
        connect({
          socket: transport,
          secureContext,
          host,
          servername: serverName,
          session: offered?.session,
          ...alpnOf(options),
          // The verdict is `decide`'s, which may have to wait for `acceptCertificate`.
          rejectUnauthorized: false,
          // Node has the chain at hand here, though the typings leave it out.
          checkServerIdentity: (_, certificate) => void (presented = certificate as DetailedPeerCertificate)
        })
          .on("session", (session) => save(session))
          // Any other `IOError` is the transport's, and no alert.
          .on("error", (error) => (isIOError(error) && error.reason._tag !== "InvalidData") || forget()),
      event: "secureConnect",
      examine(socket) {
        const earlier = socket.isSessionReused() ? offered : undefined
        const peer = earlier?.peer ?? peerOf(socket, database, presented)
        if (peer === undefined) throw new Error("the server presented no certificate")
        return {
          peer,
          findings: earlier?.findings ?? inspect(peer, chainErrorsOf(socket), database, host),
          negotiated: negotiatedOf(socket, target, { side: "client", serverName, peer, serverCertificate: peer })
        }
      }
    }).pipe(Effect.tapError(() => Effect.sync(forget)))
    const { peer, findings, negotiated } = facts
    yield* decide(peer, findings, options, target)
    save = saver(peer, findings, negotiated.resumed)
    if (early !== undefined) save(early)
    return { ...negotiated, ...mark, ...(yield* open) }
  })

  const asServer = Effect.fnUntraced(function* <E, R>(base: IOStream, options: ServerOptions<E, R>) {
    const target = base.input.name
    const all = yield* (yield* credentialsFor(options, "server", target)).current(target)
    const recipe = narrowed(all, "server", all.own.length > 1 ? yield* peekServerName(base.input) : undefined)
    const { database } = recipe
    const requestCert = (options.clientAuthentication ?? "none") !== "none"
    // A ticket does not hold the client's chain and outlives its verdict, and Node cannot tie one to a certificate.
    const use = requestCert || all.own.length > 1 ? "server without tickets" : "server"
    const secureContext = yield* orInvalid(SET_UP, target, () => contextFor(use, recipe))
    const { facts, open } = yield* runHandshake(base, options, {
      start: (transport) =>
        new TLSSocket(transport, {
          isServer: true,
          secureContext,
          requestCert,
          rejectUnauthorized: false,
          ...alpnOf(options)
        }),
      event: "secure",
      examine(socket) {
        const serverName = socket.servername || undefined
        const peer = requestCert ? peerOf(socket, database) : undefined
        if (peer === undefined && options.clientAuthentication === "required") throw new Error(NO_CERTIFICATE)
        const sent = recipe.own.length > 1 ? socket.getX509Certificate()?.raw : undefined
        const serverCertificate = recipe.own.find(({ x509 }) => sent?.equals(x509.raw)) ?? recipe.own[0]
        return {
          findings: peer && inspect(peer, chainErrorsOf(socket), database, undefined),
          negotiated: negotiatedOf(socket, target, { side: "server", serverName, peer, serverCertificate })
        }
      }
    })
    const { findings, negotiated } = facts
    if (findings !== undefined) yield* decide(negotiated.peerCertificate!, findings, options, target)
    return { ...negotiated, ...(yield* open) }
  })

  return { connect: asClient, accept: asServer }
}
