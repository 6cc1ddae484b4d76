/** What a TLSSocket knows once its handshake is done. */
import type { TLSSocket } from "node:tls"
import type { TlsCertificate } from "../../TlsCertificate.ts"
import type { Negotiated } from "../../TlsConnection.ts"
import { secretsApi } from "../secrets.ts"
import { at, children, element } from "../x509/ber.ts"

interface Handle {
  verifyError(): Error | null
  getSession(): Uint8Array
}

/** `authorizationError` is set only on sockets that `tls.connect` or a `tls.Server` made; this is where both get it. */
const handleOf = (socket: TLSSocket): Handle => (socket as TLSSocket & { ssl: Handle }).ssl

export const chainErrorsOf = (socket: TLSSocket): Array<string> => {
  const error = handleOf(socket).verifyError()
  return error ? [error.message] : []
}

/** In OpenSSL's encoding of a session, field 13 holds flags, of which the lowest is the extended master secret. */
const hasExtendedMasterSecret = (socket: TLSSocket): boolean => {
  const flags = children(element(handleOf(socket).getSession())).find(({ tag }) => tag === 0xa0 + 13)
  return flags !== undefined && (at(flags, 0).content.at(-1)! & 1) === 1
}

interface Known {
  readonly side: "client" | "server"
  readonly serverName: string | undefined
  readonly peer: TlsCertificate | undefined
  readonly serverCertificate: TlsCertificate | undefined
}

export const negotiatedOf = (
  socket: TLSSocket,
  target: string,
  { side, serverName, peer, serverCertificate }: Known
): Negotiated & { readonly resumed: boolean } => {
  const protocol = socket.getProtocol() ?? ""
  const resumed = socket.isSessionReused()
  return {
    protocol,
    cipherSuite: socket.getCipher().standardName,
    alpn: socket.alpnProtocol || undefined,
    serverName,
    peerCertificate: peer,
    resumed,
    ...secretsApi(target, {
      isOpen: () => !socket.destroyed,
      protocol,
      resumed,
      serverCertificate,
      finishedOf: (sender) => (sender === side ? socket.getFinished() : socket.getPeerFinished())!,
      hasExtendedMasterSecret: () => hasExtendedMasterSecret(socket),
      // The typings insist on a context, but Node tells none from an empty one.
      exportKey: (label, length, context) =>
        socket.exportKeyingMaterial(length, label, (context && Buffer.from(context))!)
    })
  }
}
