/** TLS 1.2 and 1.3 on the OpenSSL inside Node. */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { isIP } from "node:net"
import { connect, TLSSocket } from "node:tls"
import { makeContextCache } from "./internal/context.ts"
import { runHandshake } from "./internal/handshake.ts"
import { verifyClient, verifyServer } from "./internal/verify.ts"
import { TlsBackend } from "./TlsBackend.ts"

export const layer: Layer.Layer<TlsBackend> = Layer.sync(TlsBackend, () => {
  const contextFor = makeContextCache()
  return {
    connect(base, identity, options) {
      // RFC 6066, section 3: the name in SNI has no final dot and is never an IP address.
      const host = identity.replace(/\.$|%.*/, "")
      return Effect.flatMap(contextFor(options, base.input.name), (secureContext) =>
        runHandshake(base, options, {
          start: (socket) =>
            connect({
              socket,
              secureContext,
              ...(isIP(host) === 0 && { servername: host }),
              ...(options.alpn && { ALPNProtocols: [...options.alpn] }),
              // `verify` makes both checks, to report every problem and not only the first.
              rejectUnauthorized: false,
              checkServerIdentity: () => undefined
            }),
          event: "secureConnect",
          verify: (socket) => verifyServer(socket, host)
        })
      )
    },
    accept(base, options) {
      const requestCert = options.clientAuthentication === "required"
      return Effect.flatMap(contextFor(options, base.input.name), (secureContext) =>
        runHandshake(base, options, {
          start: (socket) =>
            new TLSSocket(socket, {
              isServer: true,
              secureContext,
              requestCert,
              rejectUnauthorized: false,
              ...(options.alpn && { ALPNProtocols: [...options.alpn] })
            }),
          event: "secure",
          verify: (socket) => (requestCert ? verifyClient(socket) : undefined)
        })
      )
    }
  }
})
