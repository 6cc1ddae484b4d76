/** The bytes of one TLS connection, in and out of OpenSSL. */
import { calls } from "@effect-gio/core/internal/siblings"
import {
  BIO_CTRL_EOF,
  BIO_CTRL_PENDING,
  drain,
  must,
  type Pointer,
  SSL_ERROR_SYSCALL,
  SSL_KEY_UPDATE_NOT_REQUESTED,
  SSL_OP_IGNORE_UNEXPECTED_EOF,
  takeError,
  withBio
} from "../native/openssl.ts"
import { Ssl } from "../native/ssl.ts"
import { beginCounting, endCounting, limitChatter } from "./chatter.ts"
import { RECORDS_PER_KEY } from "./keyLimit.ts"

export const RECORD_BYTES = 16 * 1024
/** A memory buffer never shrinks, so it is given no more than this at a time. */
export const FEED_BYTES: number = 2 * RECORD_BYTES

const BIO_NOCLOSE = 0

export class Engine extends Ssl {
  /** How the socket that OpenSSL reads has ended, if it has without close_notify: 0 for its end, or else an errno. */
  cut: number | undefined
  private socket: Pointer | undefined
  private lastSession: Pointer | undefined
  /** Whether the last read gave data, which comes only between messages. */
  private isBetween = false
  private counted = 0
  private recordsLeft = RECORDS_PER_KEY

  /** Takes up to `FEED_BYTES`, unless it reads a socket. */
  feed(bytes: Uint8Array): void {
    if (this.state._tag !== "Freed") this.lib.BIO_write(this.input, bytes, bytes.length)
  }

  advance(): void {
    if (this.isHandshaking) this.shakeHands()
  }

  /** Whether some of what it was fed is still in the buffer. */
  get isFed(): boolean {
    return this.lib.BIO_ctrl(this.input, BIO_CTRL_PENDING, 0, null) > 0
  }

  /** From now on OpenSSL reads the descriptor, which must be open whenever `decrypt` or `isMidMessage` runs. */
  readFrom(fd: number): void {
    const { lib, ssl } = this
    this.socket = must(lib, lib.BIO_new_socket(fd, BIO_NOCLOSE))
    lib.SSL_set0_rbio(ssl, this.socket)
    limitChatter(lib, ssl)
    // Otherwise a bare end would end sending too. `settle` tells it from close_notify.
    lib.SSL_set_options(ssl, SSL_OP_IGNORE_UNEXPECTED_EOF)
  }

  protected override settle(result: number): void {
    const { lib, socket } = this
    if (socket === undefined) return super.settle(result)
    const errno = calls.errno()
    if (lib.BIO_ctrl(socket, BIO_CTRL_EOF, 0, null) !== 0) this.cut = 0
    else if (lib.SSL_get_error(this.ssl, result) === SSL_ERROR_SYSCALL && !this.hasHeardGoodbye) this.cut = errno
    else return super.settle(result)
    lib.ERR_clear_error()
  }

  /** How many bytes OpenSSL has read from the descriptor since this was last asked. */
  takeCount(): number {
    const before = this.counted
    if (this.state._tag !== "Freed") this.counted = Number(this.lib.BIO_number_read(this.socket!))
    return this.counted - before
  }

  /** Whether OpenSSL holds bytes that it has read ahead. */
  get holdsMore(): boolean {
    return this.lib.SSL_has_pending(this.ssl) === 1
  }

  get canReceive(): boolean {
    return this.state._tag === "Established" && this.cut === undefined
  }

  /** Returns how much plaintext it put there, even if what follows is bad. A short record that is the last ends it. */
  decrypt(target: Uint8Array, start = 0): number {
    beginCounting()
    const size = this.readRecords(target, start)
    this.failIfChattering()
    return size
  }

  private failIfChattering(): void {
    if (endCounting()) this.state = { _tag: "Failed", words: "it sends message after message with no data" }
  }

  private readRecords(target: Uint8Array, start: number): number {
    const { lib, ssl } = this
    let size = start
    lib.ERR_clear_error()
    while (size < target.length && this.canReceive) {
      const result = lib.SSL_read(ssl, size === 0 ? target : target.subarray(size), target.length - size)
      this.isBetween = result > 0
      if (result <= 0) return (this.settle(result), size)
      size += result
      if (result < RECORD_BYTES && this.socket !== undefined && !this.holdsMore) break
    }
    return size
  }

  /** Whether it has only part of a message such as a ticket. Nothing can be sent until the rest has come. */
  get isPartial(): boolean {
    return !this.isBetween && this.state._tag === "Established" && this.lib.SSL_in_init(this.ssl) === 1
  }

  /** As `isPartial`, after taking in what has come. */
  isMidMessage(): boolean {
    if (this.isPartial && this.cut === undefined) {
      beginCounting()
      this.shakeHands()
      this.failIfChattering()
    }
    return this.isPartial
  }

  /** Returns the records for all of `bytes`, in `buffer` as far as they fit. If it fails, it can no longer send. */
  encrypt(bytes: Uint8Array, buffer: Uint8Array): Uint8Array {
    const { lib, ssl } = this
    let size = 0
    for (let done = 0; done < bytes.length && this.canSend; done += RECORD_BYTES) {
      const part = bytes.length <= RECORD_BYTES ? bytes : bytes.subarray(done, done + RECORD_BYTES)
      if (this.recordsLeft <= 0) this.updateKey()
      this.recordsLeft--
      if (lib.SSL_write(ssl, part, part.length) !== part.length) this.state = { _tag: "Failed", words: takeError(lib) }
      else if (size < buffer.length) {
        size += lib.BIO_read(this.output, size === 0 ? buffer : buffer.subarray(size), buffer.length - size)
      }
    }
    return size < buffer.length ? buffer.subarray(0, size) : Buffer.concat([buffer, this.takeOutput()])
  }

  /** The next write sends the update first. If OpenSSL is busy, the one after it tries again. TLS 1.2 has no updates. */
  private updateKey(): void {
    const { lib, ssl } = this
    if (lib.SSL_get_version(ssl) !== "TLSv1.3" || lib.SSL_key_update(ssl, SSL_KEY_UPDATE_NOT_REQUESTED) === 1) {
      this.recordsLeft = RECORDS_PER_KEY
    } else lib.ERR_clear_error()
  }

  get outputBytes(): number {
    return this.state._tag === "Freed" ? 0 : this.lib.BIO_ctrl(this.output, BIO_CTRL_PENDING, 0, null)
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
