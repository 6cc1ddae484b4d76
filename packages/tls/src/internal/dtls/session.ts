/** The datagrams of one DTLS connection, in and out of OpenSSL. */
import type { Outgoing } from "@effect-gio/net/DatagramBased"
import { type Hooks, withHooks } from "../native/callbacks.ts"
import type { Context } from "../native/contexts.ts"
import {
  BIO_CTRL_RESET,
  drain,
  DTLS_CTRL_HANDLE_TIMEOUT,
  type OpenSsl,
  SSL_CTRL,
  takeError
} from "../native/openssl.ts"
import { Ssl } from "../native/ssl.ts"
import { APPLICATION_DATA, HEADER, isPlain, isSealed, MAX_OVERHEAD, MAX_PLAINTEXT, pack, recordsOf } from "./records.ts"

/** Messages share an allocation of this size, which is the most that keeping one can pin. */
const SLAB_BYTES = MAX_PLAINTEXT
let slab: ArrayBufferLike = new ArrayBuffer(0)
let slabUsed = 0

const carve = (size: number): Uint8Array => {
  if (slabUsed + size > slab.byteLength) [slab, slabUsed] = [Buffer.allocUnsafeSlow(SLAB_BYTES).buffer, 0]
  slabUsed += size
  return new Uint8Array(slab, slabUsed - size, size)
}

let scratch: Uint8Array | undefined

export class Session extends Ssl {
  /** What encryption adds to a message, and the largest message. Both are known once it is established. */
  overhead = MAX_OVERHEAD
  maxMessageSize = 0
  private readonly mtu: number

  constructor(lib: OpenSsl, context: Context, mtu: number) {
    super(lib, context)
    this.mtu = mtu
    lib.SSL_ctrl(this.ssl, SSL_CTRL.SET_MTU, mtu, null)
    if (lib.resendFlight !== undefined) lib.DTLS_set_timer_cb(this.ssl, this.callbacks!.timer)
  }

  /** Whether the record is a ClientHello with a good cookie. If not, it leaves no trace but perhaps an answer. */
  listen(record: Uint8Array, cookies: NonNullable<Hooks["cookies"]>): boolean {
    const { lib } = this
    const unused = lib.BIO_ADDR_new()
    try {
      lib.BIO_write(this.input, record, record.length)
      return withHooks(lib, { cookies }, () => lib.DTLSv1_listen(this.ssl, unused)) > 0
    } finally {
      lib.ERR_clear_error()
      lib.BIO_ADDR_free(unused)
      lib.BIO_ctrl(this.input, BIO_CTRL_RESET, 0, null)
    }
  }

  /** Whether the handshake has agreed on a suite that takes a pre-shared key. */
  get needsKey(): boolean {
    const suite = this.isHandshaking ? this.lib.SSL_get_pending_cipher(this.ssl) : undefined
    return Boolean(suite && this.lib.SSL_CIPHER_standard_name(suite)?.includes("PSK"))
  }

  /** Takes the handshake as far as it can go. Messages that overtook its end are added to `messages`. */
  advance(messages: Array<Uint8Array>): void {
    const { lib, ssl } = this
    this.shakeHands()
    if (!this.canSend) return
    const room = lib.DTLS_get_data_mtu(ssl)
    this.overhead = this.mtu - HEADER - room
    // A client may ask for records of 512 to 4,096 bytes (RFC 6066, section 4), and OpenSSL takes a larger write for fatal.
    const asked = lib.SSL_SESSION_get_max_fragment_length(lib.SSL_get_session(ssl))
    this.maxMessageSize = Math.min(room, asked >= 1 && asked <= 4 ? 256 << asked : MAX_PLAINTEXT)
    this.readAll(messages)
  }

  private readAll(messages: Array<Uint8Array>): void {
    scratch ??= new Uint8Array(MAX_PLAINTEXT)
    let size: number
    while ((size = this.lib.SSL_read(this.ssl, scratch, scratch.length)) > 0) messages.push(scratch.slice(0, size))
    this.settle(size)
  }

  /** Adds the datagram's messages to `messages`, and returns how many of its records were thrown away. */
  receive(datagram: Uint8Array, messages: Array<Uint8Array>): number {
    const { lib } = this
    const records = recordsOf(datagram)
    let dropped = records.length === 0 ? 1 : 0
    for (const record of records) {
      const { _tag } = this.state
      const isUsable =
        _tag === "Established"
          ? isSealed(record, this.overhead)
          : _tag === "Handshaking" && (isPlain(record) || isSealed(record, MAX_OVERHEAD))
      if (!isUsable) {
        // The peer may repeat its last flight.
        if (!isPlain(record)) dropped++
        continue
      }
      lib.BIO_write(this.input, record, record.length)
      const size = record.length - HEADER - this.overhead
      lib.ERR_clear_error()
      if (_tag === "Handshaking") this.advance(messages)
      else if (record[0] !== APPLICATION_DATA || size === 0) this.readAll(messages)
      else {
        const message = carve(size)
        const result = lib.SSL_read(this.ssl, message, size)
        if (result > 0) messages.push(result === size ? message : message.subarray(0, result))
        else {
          dropped++
          this.settle(result)
        }
      }
    }
    return dropped
  }

  /** Encrypts a message that fits into `record`, which must be longer by the header and the overhead. */
  seal({ parts, size }: Outgoing, record: Uint8Array): void {
    const { lib } = this
    lib.ERR_clear_error()
    const bytes = parts.length === 1 ? parts[0]! : Buffer.concat(parts)
    // The caller's buffer may have been transferred since `size` was taken.
    const result = lib.SSL_write(this.ssl, bytes, bytes.length)
    if (result === size) lib.BIO_read(this.output, record, record.length)
    else this.state = { _tag: "Failed", words: takeError(lib) }
  }

  resend(): void {
    const { lib, ssl } = this
    if (this.state._tag !== "Handshaking") return
    lib.ERR_clear_error()
    const result = lib.resendFlight ? lib.resendFlight(ssl) : lib.SSL_ctrl(ssl, DTLS_CTRL_HANDLE_TIMEOUT, 0, null)
    if (result < 0) this.state = { _tag: "Failed", words: takeError(lib) }
    lib.ERR_clear_error()
  }

  /** The datagrams of handshake and alert that wait to be sent. Take them after every call that is not `seal`. */
  takeOutput(): Array<Uint8Array> {
    return this.state._tag === "Freed" ? [] : pack(drain(this.lib, this.output), this.mtu)
  }
}
