/** A `TLSSocket` whose handshake was ours. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type * as Context from "effect/Context"
import type { X509Certificate } from "node:crypto"
import type { SocketConstructorOpts } from "node:net"
import { nodeError } from "./errors.ts"
import { NodeSocket, type Origin, type Stream } from "./socket.ts"

interface Certificate {
  readonly x509: X509Certificate
  readonly chain: ReadonlyArray<Certificate>
}

/** As much of a `TlsConnection` as is needed here, in a package that does not know it. */
interface Negotiated {
  readonly protocol: string
  readonly cipherSuite: string
  readonly alpn: string | undefined
  readonly serverName: string | undefined
  readonly peerCertificate: Certificate | undefined
  readonly resumed: boolean
  readonly exportKey: (
    label: string,
    length: number,
    context?: Uint8Array
  ) => Effect.Effect<Redacted.Redacted<Uint8Array>, IOError>
}

export const isEncrypted = (stream: Stream): stream is Stream & Negotiated => "cipherSuite" in stream

/** Each certificate has its issuer, and one that signed itself has itself. */
const withIssuers = ({ x509, chain }: Certificate): object => {
  const all = [x509, ...chain.map((each) => each.x509)]
  const legacy = all.map((each) => each.toLegacyObject())
  for (const [index, each] of all.entries()) {
    const issuerCertificate = legacy[index + 1] ?? (each.checkIssued(each) ? legacy[index] : undefined)
    if (issuerCertificate !== undefined) Object.assign(legacy[index]!, { issuerCertificate })
  }
  return legacy[0]!
}

class SecureSocket extends NodeSocket {
  readonly encrypted = true
  secureConnecting = true
  /** A certificate that was refused has failed the handshake, so one that is here was accepted. */
  authorized = false
  readonly authorizationError = null
  alpnProtocol: string | false | null = null
  servername: string | false | null = null
  #negotiated: Negotiated | undefined

  override attach(stream: Stream, context: Context.Context<never>): this {
    const negotiated = (this.#negotiated = isEncrypted(stream) ? stream : undefined)
    this.secureConnecting = false
    this.authorized = negotiated?.peerCertificate !== undefined
    this.alpnProtocol = negotiated?.alpn ?? false
    this.servername = negotiated?.serverName ?? false
    return super.attach(stream, context)
  }

  override connected(): void {
    super.connected()
    this.emit("secureConnect")
    this.emit("secure")
  }

  getProtocol(): string | null {
    return this.#negotiated?.protocol ?? null
  }

  getCipher(): object | null {
    if (this.#negotiated === undefined) return null
    const { cipherSuite, protocol } = this.#negotiated
    return { name: cipherSuite, standardName: cipherSuite, version: protocol }
  }

  isSessionReused(): boolean {
    return this.#negotiated?.resumed === true
  }

  getPeerX509Certificate(): X509Certificate | undefined {
    return this.#negotiated?.peerCertificate?.x509
  }

  getPeerCertificate(isDetailed = false): object {
    const certificate = this.#negotiated?.peerCertificate
    return certificate === undefined ? {} : isDetailed ? withIssuers(certificate) : certificate.x509.toLegacyObject()
  }

  exportKeyingMaterial(length: number, label: string, context?: Uint8Array): Buffer {
    if (this.#negotiated === undefined)
      throw nodeError("ERR_TLS_INVALID_STATE", "TLS socket connection must be securely established")
    return Buffer.from(Redacted.value(Effect.runSync(this.#negotiated.exportKey(label, length, context))))
  }

  /** Ours never renegotiates, and chooses its own records. */
  disableRenegotiation(): void {}

  setMaxSendFragment(): boolean {
    return false
  }
}

let isPrepared = false

/**
 * `TLSSocket`'s constructor would make a handle, so only its prototype is used. It goes under a copy of the methods
 * that `SecureSocket` inherits, the first time that one is needed, since `node:tls` is slow to load.
 */
const prepare = (): void => {
  const { TLSSocket } = process.getBuiltinModule("node:tls")
  const inherited: object = Object.create(TLSSocket.prototype, Object.getOwnPropertyDescriptors(NodeSocket.prototype))
  Object.setPrototypeOf(SecureSocket.prototype, inherited)
  isPrepared = true
}

export const makeSocket = (isSecure: boolean, options: SocketConstructorOpts, origin?: Origin): NodeSocket => {
  if (isSecure && !isPrepared) prepare()
  return new (isSecure ? SecureSocket : NodeSocket)(options, origin)
}
