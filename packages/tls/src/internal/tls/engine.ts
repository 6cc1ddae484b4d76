/** The bytes of one TLS connection, in and out of OpenSSL. */
import {
  BIO_CTRL_PENDING,
  drain,
  must,
  type Pointer,
  SSL_KEY_UPDATE_NOT_REQUESTED,
  takeError,
  withBio
} from "../native/openssl.ts"
import { Ssl } from "../native/ssl.ts"
import { RECORDS_PER_KEY } from "./keyLimit.ts"

export const RECORD_BYTES = 16 * 1024
/** The most that is encrypted or decrypted in one step. */
export const STEP_BYTES = 256 * 1024
/** A memory buffer never shrinks, so it is given no more than this at a time. */
const FEED_BYTES = 2 * RECORD_BYTES

/** Room for a step, and for what OpenSSL still held from before it. */
let scratch: Uint8Array | undefined

export class Engine extends Ssl {
  /** Whether `decrypt` may give more without being given any. The handshake can read past its end. */
  mayHoldMore = true
  private lastSession: Pointer | undefined
  private recordsLeft = RECORDS_PER_KEY

  /** Takes up to `RECORD_BYTES` of the handshake. */
  advance(bytes?: Uint8Array): void {
    if (!this.isHandshaking) return
    if (bytes !== undefined) this.lib.BIO_write(this.input, bytes, bytes.length)
    this.shakeHands()
  }

  /**
   * Takes up to `STEP_BYTES`, and returns their plaintext, even if what follows it is bad. If `isSpare`, bulk plaintext
   * is written over the bytes that OpenSSL has already taken, which saves an allocation and a copy.
   */
  decrypt(bytes: Uint8Array, isSpare: boolean): Uint8Array {
    const { lib, ssl } = this
    const isInPlace = isSpare && bytes.length >= 2 * RECORD_BYTES
    const target = isInPlace ? bytes : (scratch ??= new Uint8Array(STEP_BYTES + 3 * RECORD_BYTES))
    let size = 0
    lib.ERR_clear_error()
    for (let fed = 0; fed <= bytes.length && this.state._tag === "Established"; fed += FEED_BYTES) {
      const part = bytes.subarray(fed, fed + FEED_BYTES)
      if (part.length > 0) lib.BIO_write(this.input, part, part.length)
      const end = isInPlace ? fed + part.length : target.length
      let result = 1
      while (size < end && (result = lib.SSL_read(ssl, target.subarray(size), end - size)) > 0) size += result
      this.mayHoldMore = result > 0
      if (result <= 0) this.settle(result)
    }
    const plaintext = target.subarray(0, size)
    return isInPlace && size >= bytes.length / 4 ? plaintext : Buffer.from(plaintext)
  }

  /** Takes up to `RECORD_BYTES`, whose plaintext is left for `decrypt`. */
  feed(bytes: Uint8Array): void {
    if (!this.canSend) return
    this.lib.BIO_write(this.input, bytes, bytes.length)
    this.mayHoldMore = true
  }

  /** Whether it has only part of a message such as a ticket. Nothing can be sent until it is fed the rest. */
  isMidMessage(): boolean {
    const isPartial = (): boolean => this.state._tag === "Established" && this.lib.SSL_in_init(this.ssl) === 1
    if (!isPartial()) return false
    this.shakeHands()
    return isPartial()
  }

  /** Returns the records for all of `bytes`, in `buffer` as far as they fit. If it fails, it can no longer send. */
  encrypt(bytes: Uint8Array, buffer: Uint8Array): Array<Uint8Array> {
    const { lib, ssl } = this
    let size = 0
    lib.ERR_clear_error()
    for (let done = 0; done < bytes.length && this.canSend; done += RECORD_BYTES) {
      const part = bytes.subarray(done, done + RECORD_BYTES)
      if (this.recordsLeft <= 0) this.updateKey()
      this.recordsLeft--
      if (lib.SSL_write(ssl, part, part.length) !== part.length) this.state = { _tag: "Failed", words: takeError(lib) }
      else if (size < buffer.length) size += lib.BIO_read(this.output, buffer.subarray(size), buffer.length - size)
    }
    return size < buffer.length ? [buffer.subarray(0, size)] : [buffer, this.takeOutput()]
  }

  /** The next write sends the update first. If OpenSSL is busy, the one after it tries again. TLS 1.2 has no updates. */
  private updateKey(): void {
    const { lib, ssl } = this
    if (lib.SSL_get_version(ssl) !== "TLSv1.3" || lib.SSL_key_update(ssl, SSL_KEY_UPDATE_NOT_REQUESTED) === 1) {
      this.recordsLeft = RECORDS_PER_KEY
    } else lib.ERR_clear_error()
  }

  get hasOutput(): boolean {
    return this.state._tag !== "Freed" && this.lib.BIO_ctrl(this.output, BIO_CTRL_PENDING, 0, null) > 0
  }

  takeOutput(): Uint8Array {
    return this.state._tag === "Freed" ? new Uint8Array(0) : drain(this.lib, this.output)
  }

  offer(saved: Uint8Array): void {
    const { lib } = this
    const session = withBio(lib, (bio) => {
      lib.BIO_write(bio, saved, saved.length)
      return must(lib, lib.PEM_read_bio_SSL_SESSION(bio, null, null, null))
    })
    lib.SSL_set_session(this.ssl, session)
    lib.SSL_SESSION_free(session)
    this.lastSession = session
  }

  /** The session, if it can be resumed and is new. OpenSSL makes another for each ticket that it reads. */
  takeSession(): Buffer | undefined {
    const { lib } = this
    const session = this.canSend ? lib.SSL_get_session(this.ssl) : undefined
    if (!session || session === this.lastSession || lib.SSL_SESSION_is_resumable(session) === 0) return undefined
    this.lastSession = session
    return withBio(lib, (bio) => {
      must(lib, lib.PEM_write_bio_SSL_SESSION(bio, session))
      return drain(lib, bio)
    })
  }
}
