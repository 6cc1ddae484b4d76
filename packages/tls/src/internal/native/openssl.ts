/**
 * The functions and constants of the OpenSSL inside Node that TLS and DTLS need. Its error queue is shared with Node, which
 * takes a leftover error for its own: clear it before a call, and drain it after one that fails.
 */
import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import { freedAtThreadEnd } from "./atThreadEnd.ts"

export type Pointer = bigint

export const SSL_CTRL = {
  SET_MTU: 17,
  MODE: 33,
  CACHE_MODE: 44,
  SERVERNAME_CB: 53,
  HOSTNAME: 55,
  CHAIN_CERT: 89,
  READ_AHEAD: 41,
  GROUPS: 92,
  SIGNATURES: 98
} as const
export const SSL_CTRL_GET_EXTMS_SUPPORT = 122
export const SSL_CTRL_SET_MIN_PROTO_VERSION = 123
export const SSL_CTRL_SET_MAX_PROTO_VERSION = 124
export const SSL_OP_NO_TICKET: number = 1 << 14
export const SSL_OP_IGNORE_UNEXPECTED_EOF: number = 1 << 7
export const DTLS_CTRL_HANDLE_TIMEOUT = 74
export const BIO_CTRL_RESET = 1
export const BIO_CTRL_EOF = 2
export const BIO_CTRL_PENDING = 10
export const SSL_KEY_UPDATE_NOT_REQUESTED = 0
export const SSL_ERROR_WANT_READ = 2
export const SSL_ERROR_SYSCALL = 5
export const SSL_ERROR_ZERO_RETURN = 6

type Argument = Pointer | Uint8Array | number | string | null

/** Each is a result and its parameters: p is a pointer, i an int, l a long or a size, b a byte, s a string and v nothing. */
const signatures = {
  memcpy: "p ppl",
  ERR_clear_error: "v ",
  ERR_get_error: "l ",
  ERR_reason_error_string: "s l",
  BIO_s_mem: "p ",
  BIO_new: "p p",
  BIO_new_socket: "p ii",
  BIO_free: "i p",
  BIO_number_read: "l p",
  BIO_read: "i ppi",
  BIO_write: "i ppi",
  BIO_ctrl: "l pilp",
  BIO_ADDR_new: "p ",
  BIO_ADDR_free: "v p",
  d2i_X509_bio: "p pp",
  PEM_read_bio_X509_AUX: "p pppp",
  d2i_PrivateKey_bio: "p pp",
  PEM_read_bio_X509_CRL: "p pppp",
  i2d_X509_bio: "i pp",
  X509_free: "v p",
  X509_CRL_free: "v p",
  EVP_PKEY_free: "v p",
  OPENSSL_sk_num: "i p",
  OPENSSL_sk_value: "p pi",
  X509_STORE_add_cert: "i pp",
  X509_STORE_add_crl: "i pp",
  X509_STORE_set_flags: "i pl",
  X509_STORE_CTX_set_verify_cb: "v pp",
  X509_STORE_CTX_get_error: "i p",
  X509_STORE_CTX_set_error: "v pi",
  X509_STORE_CTX_get0_chain: "p p",
  X509_STORE_CTX_get0_param: "p p",
  X509_VERIFY_PARAM_set_auth_level: "v pi",
  X509_verify_cert: "i p",
  X509_verify_cert_error_string: "s l",
  PEM_read_bio_SSL_SESSION: "p pppp",
  PEM_write_bio_SSL_SESSION: "i pp",
  SSL_SESSION_is_resumable: "i p",
  SSL_SESSION_get_max_fragment_length: "b p",
  SSL_SESSION_free: "v p",
  TLS_method: "p ",
  DTLS_method: "p ",
  SSL_CTX_new: "p p",
  SSL_CTX_free: "v p",
  SSL_CTX_ctrl: "l pilp",
  SSL_CTX_callback_ctrl: "l pip",
  SSL_CTX_set_options: "l pl",
  SSL_CTX_set_security_level: "v pi",
  SSL_CTX_set_cipher_list: "i ps",
  SSL_CTX_set_ciphersuites: "i ps",
  SSL_CTX_set_default_read_buffer_len: "v pl",
  SSL_CTX_set_keylog_callback: "v pp",
  SSL_CTX_get_cert_store: "p p",
  SSL_CTX_add_client_CA: "i pp",
  SSL_CTX_use_certificate: "i pp",
  SSL_CTX_use_PrivateKey: "i pp",
  SSL_CTX_set_cert_verify_callback: "v ppp",
  SSL_CTX_set_client_hello_cb: "v ppp",
  SSL_CTX_set_alpn_select_cb: "v ppp",
  SSL_CTX_set_cookie_generate_cb: "v pp",
  SSL_CTX_set_cookie_verify_cb: "v pp",
  SSL_new: "p p",
  SSL_free: "v p",
  SSL_ctrl: "l pilp",
  SSL_set_bio: "v ppp",
  SSL_set0_rbio: "v pp",
  SSL_has_pending: "i p",
  SSL_get_shutdown: "i p",
  SSL_get_certificate: "p p",
  SSL_get_pending_cipher: "p p",
  SSL_set_SSL_CTX: "p pp",
  SSL_set_options: "l pl",
  SSL_set_num_tickets: "i pl",
  SSL_set_session: "i pp",
  SSL_set_session_id_context: "i ppi",
  SSL_client_hello_get0_ext: "i pipp",
  SSL_get_session: "p p",
  SSL_session_reused: "i p",
  SSL_get_version: "s p",
  SSL_set_verify: "v pip",
  SSL_set_cipher_list: "i ps",
  SSL_set_alpn_protos: "i ppi",
  SSL_set_psk_client_callback: "v pp",
  SSL_set_psk_server_callback: "v pp",
  SSL_set_connect_state: "v p",
  SSL_set_accept_state: "v p",
  SSL_do_handshake: "i p",
  SSL_in_init: "i p",
  SSL_read: "i ppi",
  SSL_write: "i ppi",
  SSL_key_update: "i pi",
  SSL_shutdown: "i p",
  SSL_set_shutdown: "v pi",
  SSL_set_info_callback: "v pp",
  SSL_get_error: "i pi",
  SSL_get_servername: "s pi",
  SSL_get_current_cipher: "p p",
  SSL_CIPHER_standard_name: "s p",
  SSL_get0_alpn_selected: "v ppp",
  SSL_get_finished: "l ppl",
  SSL_get_peer_finished: "l ppl",
  SSL_export_keying_material: "i pplplpli",
  DTLS_get_data_mtu: "l p",
  DTLS_set_timer_cb: "v pp",
  DTLSv1_listen: "i pp"
} as const

const cTypes = { p: "void *", i: "int", l: "long", b: "uint8_t", s: "const char *", v: "void" } as const

interface Results {
  p: Pointer
  i: number
  l: number
  b: number
  s: string | null
  v: void
}
type Signature = `${keyof Results} ${string}`
type ResultOf<S> = S extends `${infer R extends keyof Results} ${string}` ? Results[R] : never
type Functions = {
  -readonly [Name in keyof typeof signatures]: (...args: Array<Argument>) => ResultOf<(typeof signatures)[Name]>
}

export interface OpenSsl extends Functions {
  /**
   * Sends the last flight again, now. The public way does so only once OpenSSL's own timer, on the real clock, has run
   * out. This function is not public, so it is used only in the major version whose signature is known. Node's own builds
   * export it; an OpenSSL that is a shared library hides it.
   */
  resendFlight: ((ssl: Pointer) => number) | undefined
  /** A C function that lasts until it is unregistered. If `callback` throws, it returns 0. */
  readonly register: (signature: Signature, callback: (...args: Array<never>) => number) => Pointer
  readonly unregister: (callback: Pointer) => void
}

const typesOf = (signature: string): [string, Array<string>] => {
  // The letters are those of `cTypes`.
  const [result, ...parameters] = Array.from(signature.replace(" ", ""), (letter) => cTypes[letter as keyof Results])
  return [result!, parameters]
}

const bind = (native: Native.Native): OpenSsl => {
  const { koffi, process: library } = native
  const functions = new Map<string, (argument: unknown) => unknown>(
    Object.entries(signatures).map(([name, signature]) => [name, library.func(name, ...typesOf(signature))])
  )
  for (const [makeName, freeName] of [
    ["SSL_new", "SSL_free"],
    ["SSL_CTX_new", "SSL_CTX_free"]
  ] as const) {
    const [make, free] = freedAtThreadEnd(native, freeName, [functions.get(makeName)!, functions.get(freeName)!])
    functions.set(makeName, make).set(freeName, free)
  }
  let resendFlight: OpenSsl["resendFlight"]
  try {
    const isKnown = process.versions.openssl.startsWith("3.")
    resendFlight = isKnown ? library.func("dtls1_retransmit_buffered_messages", ...typesOf("i p")) : undefined
  } catch {
    resendFlight = undefined
  }
  const types = new Map<string, ReturnType<typeof koffi.pointer>>()
  const register: OpenSsl["register"] = (signature, callback) => {
    if (!types.has(signature)) types.set(signature, koffi.pointer(koffi.proto(...typesOf(signature))))
    return koffi.register(callback, types.get(signature)!)
  }
  const unregister: OpenSsl["unregister"] = (callback) => koffi.unregister(callback)
  // Made in one step, which keeps its properties fast.
  return Object.fromEntries([...functions, ...Object.entries({ resendFlight, register, unregister })] as Array<
    [string, never]
  >) as Record<keyof OpenSsl, never>
}

/** A string says why not. */
let bound: OpenSsl | string | undefined

const bindOnce = (native: Native.Native): OpenSsl | string => {
  try {
    // The constants are OpenSSL's, which a fork of it may not share.
    if (!/^[34]\./.test(process.versions.openssl)) throw new Error(`it has ${process.versions.openssl}`)
    return (bound = bind(native))
  } catch (cause) {
    return (bound = `this runtime does not export OpenSSL 3 (${String(cause)})`)
  }
}

export const optionalOpenSsl: Effect.Effect<OpenSsl | undefined> = Effect.map(Native.optional, (native) => {
  const lib = native && (bound ?? bindOnce(native))
  return typeof lib === "string" ? undefined : lib
})

export const loadOpenSsl = (target: string): Effect.Effect<OpenSsl, IOError.IOError> =>
  Effect.flatMap(Native.required("use DTLS with", target), (native) => {
    const lib = bound ?? bindOnce(native)
    return typeof lib === "string"
      ? IOError.make("NotSupported", { operation: "use DTLS with", target, description: lib })
      : Effect.succeed(lib)
  })

/** Empties the error queue, and returns the words of its first entry. */
export const takeError = (lib: OpenSsl): string => {
  const code = lib.ERR_get_error()
  lib.ERR_clear_error()
  return (code === 0 ? null : lib.ERR_reason_error_string(code)) ?? "OpenSSL gave no reason"
}

/** For a call that returns zero or null when it fails. */
export const must = <A extends Pointer | number>(lib: OpenSsl, result: A): A => {
  if (!result) throw new Error(takeError(lib))
  return result
}

export const copyFrom = (lib: OpenSsl, source: Pointer, length: number): Buffer => {
  const bytes = Buffer.alloc(length)
  if (length > 0) lib.memcpy(bytes, source, length)
  return bytes
}

/** Takes all that a memory BIO holds. */
export const drain = (lib: OpenSsl, bio: Pointer): Buffer => {
  const bytes = Buffer.allocUnsafe(lib.BIO_ctrl(bio, BIO_CTRL_PENDING, 0, null))
  if (bytes.length > 0) lib.BIO_read(bio, bytes, bytes.length)
  return bytes
}

export const withBio = <A>(lib: OpenSsl, use: (bio: Pointer) => A): A => {
  const bio = must(lib, lib.BIO_new(lib.BIO_s_mem()))
  try {
    return use(bio)
  } finally {
    lib.BIO_free(bio)
  }
}

export const derOf = (lib: OpenSsl, x509: Pointer): Buffer =>
  withBio(lib, (bio) => {
    must(lib, lib.i2d_X509_bio(bio, x509))
    return drain(lib, bio)
  })
