/** One OpenSSL connection, which begins on memory buffers. It is synchronous, and keeps no time of its own. */
import { wordsOf } from "../errors.ts"
import { type Callbacks, holdCallbacks, type Hooks, releaseCallbacks, withHooks } from "./callbacks.ts"
import { arm, type Context } from "./contexts.ts"
import {
  must,
  type OpenSsl,
  type Pointer,
  SSL_ERROR_SYSCALL,
  SSL_ERROR_WANT_READ,
  SSL_ERROR_ZERO_RETURN,
  takeError
} from "./openssl.ts"

export type State =
  | { readonly _tag: "Handshaking" | "Established" | "PeerClosed" | "Freed" }
  | { readonly _tag: "Failed"; readonly words: string; readonly cause?: unknown }

const BIO_C_SET_BUF_MEM_EOF_RETURN = 130
export const SSL_RECEIVED_SHUTDOWN = 2

export class Ssl {
  readonly lib: OpenSsl
  readonly ssl: Pointer
  /** None of the pointers may be used once this is `Freed`. */
  state: State = { _tag: "Handshaking" }
  hooks: Hooks = {}
  /** Unset once OpenSSL can no longer call any. */
  callbacks: Callbacks | undefined
  protected readonly input: Pointer
  protected readonly output: Pointer

  constructor(lib: OpenSsl, context: Context) {
    this.lib = lib
    this.callbacks = holdCallbacks(lib)
    try {
      this.ssl = must(lib, lib.SSL_new(this.armed(context)))
    } catch (cause) {
      this.dropCallbacks()
      throw cause
    }
    this.input = lib.BIO_new(lib.BIO_s_mem())
    this.output = lib.BIO_new(lib.BIO_s_mem())
    // An empty buffer means "try again", not the end.
    lib.BIO_ctrl(this.input, BIO_C_SET_BUF_MEM_EOF_RETURN, -1, null)
    lib.SSL_set_bio(this.ssl, this.input, this.output)
  }

  /** The context, ready to call this session back. */
  armed(context: Context): Pointer {
    return arm(this.lib, context, this.callbacks!)
  }

  dropCallbacks(): void {
    if (this.callbacks !== undefined) releaseCallbacks(this.lib)
    this.callbacks = undefined
    this.hooks = {}
  }

  protected get hasHeardGoodbye(): boolean {
    return (this.lib.SSL_get_shutdown(this.ssl) & SSL_RECEIVED_SHUTDOWN) !== 0
  }

  get isHandshaking(): boolean {
    return this.state._tag === "Handshaking"
  }

  get canSend(): boolean {
    return this.state._tag === "Established" || this.state._tag === "PeerClosed"
  }

  /** Takes note of why a call returned no more than zero. */
  protected settle(result: number): void {
    let error = this.lib.SSL_get_error(this.ssl, result)
    // So OpenSSL reports a close_notify that follows user_canceled, which is how Java closes.
    if (error === SSL_ERROR_SYSCALL && this.hasHeardGoodbye) error = SSL_ERROR_ZERO_RETURN
    if (error === SSL_ERROR_ZERO_RETURN && this.state._tag === "Established") this.state = { _tag: "PeerClosed" }
    else if (error === SSL_ERROR_ZERO_RETURN) this.state = { _tag: "Failed", words: "it closed the connection" }
    else if (error !== SSL_ERROR_WANT_READ) this.state = { _tag: "Failed", words: takeError(this.lib) }
    this.lib.ERR_clear_error()
  }

  /** Takes the handshake as far as it can go. */
  protected shakeHands(): void {
    const { lib, ssl } = this
    try {
      const result = withHooks(lib, this.hooks, () => lib.SSL_do_handshake(ssl))
      if (result === 1) this.state = { _tag: "Established" }
      else this.settle(result)
    } catch (cause) {
      this.state = { _tag: "Failed", words: wordsOf(cause), cause }
    }
  }

  /** Writes close_notify. */
  sayGoodbye(): void {
    if (!this.canSend) return
    this.lib.ERR_clear_error()
    this.lib.SSL_shutdown(this.ssl)
    this.lib.ERR_clear_error()
  }

  /** Idempotent. It frees the buffers too. */
  free(): void {
    if (this.state._tag !== "Freed") this.lib.SSL_free(this.ssl)
    this.state = { _tag: "Freed" }
    this.dropCallbacks()
  }
}
