/** The two roles of TLS on node:tls, which needs no native code. */
import { isIOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import { isIP } from "node:net"
import { connect, type DetailedPeerCertificate, TLSSocket } from "node:tls"
import type { Backend } from "../../TlsBackend.ts"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import type { ClientOptions, ServerOptions } from "../../TlsConnection.ts"
import { certificateFor, type CredentialsFor } from "../credentials.ts"
import { NO_CERTIFICATE, orInvalid, SET_UP } from "../errors.ts"
import { makeSessionCache } from "../sessions.ts"
import { decide, inspect } from "../verify.ts"
import { Certificate, parsePresented } from "../x509/certificate.ts"
import { makeContextCache } from "./context.ts"
import { chainErrorsOf, negotiatedOf } from "./facts.ts"
import { runHandshake } from "./handshake.ts"
import { peerChainOf } from "./peerChain.ts"

const alpnOf = ({ alpn = [] }: Pick<ClientOptions, "alpn">): { ALPNProtocols?: Array<string> } =>
  alpn.length === 0 ? {} : { ALPNProtocols: [...alpn] }

export const makeTls = (credentialsFor: CredentialsFor): Pick<Backend, "connect" | "accept"> => {
  const contextFor = makeContextCache()
  const sessionsFor = makeSessionCache()
  const toCertificate = (presented: DetailedPeerCertificate): TlsCertificate | undefined => {
    const chain = peerChainOf(presented).map(({ raw }) => parsePresented(raw))
    return chain.length === 0 ? undefined : new Certificate(chain)
  }

  const asClient = Effect.fnUntraced(function* <E, R>(base: IOStream, host: string, options: ClientOptions<E, R>) {
    const target = base.input.name
    const { database, certificates } = yield* credentialsFor(options, "client", target)
    const [own] = yield* certificates(target)
    const secureContext = yield* orInvalid(SET_UP, target, () => contextFor("client", database, own))
    const { offered, saver, forget } = sessionsFor(database, own, `${host} ${target}`)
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
          // An `IOError` is the transport's, and no alert.
          .on("error", (error) => isIOError(error) || forget()),
      event: "secureConnect",
      examine(socket) {
        const peer = socket.isSessionReused()
          ? offered?.peer
          : toCertificate(presented ?? socket.getPeerCertificate(true))
        if (peer === undefined) throw new Error("the server presented no certificate")
        return {
          peer,
          findings: inspect(peer, chainErrorsOf(socket), database, host),
          negotiated: negotiatedOf(socket, target, { side: "client", serverName, peer, serverCertificate: peer })
        }
      }
    }).pipe(Effect.tapError(() => Effect.sync(forget)))
    const { peer, findings, negotiated } = facts
    yield* decide(peer, findings, options, target)
    save = saver(peer, findings, negotiated.resumed)
    if (early !== undefined) save(early)
    return { ...negotiated, ...(yield* open) }
  })

  const asServer = Effect.fnUntraced(function* <E, R>(base: IOStream, options: ServerOptions<E, R>) {
    const target = base.input.name
    const { database, certificates } = yield* credentialsFor(options, "server", target)
    const all = yield* certificates(target)
    const requestCert = (options.clientAuthentication ?? "none") !== "none"
    // A ticket does not hold the client's chain and outlives its verdict, and Node cannot tie one to a certificate.
    const use = requestCert || all.length > 1 ? "server without tickets" : "server"
    const contexts = yield* orInvalid(SET_UP, target, () => {
      return new Map(all.map((own) => [own, contextFor(use, database, own)]))
    })
    const { facts, open } = yield* runHandshake(base, options, {
      start: (transport) =>
        new TLSSocket(transport, {
          isServer: true,
          secureContext: contexts.get(all[0]!),
          requestCert,
          rejectUnauthorized: false,
          ...alpnOf(options),
          ...(all.length > 1 && {
            SNICallback: (name, done) => done(null, contexts.get(certificateFor(all, name)!))
          })
        }),
      event: "secure",
      examine(socket) {
        const serverName = socket.servername || undefined
        const peer = requestCert ? toCertificate(socket.getPeerCertificate(true)) : undefined
        if (peer === undefined && options.clientAuthentication === "required") throw new Error(NO_CERTIFICATE)
        const serverCertificate = certificateFor(all, serverName)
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
