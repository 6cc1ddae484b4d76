/**
 * The C functions that OpenSSL calls during a handshake. koffi has room for only so many, so there is one set for each
 * thread. OpenSSL calls them only from inside a call of ours, so they serve the hooks of that call.
 */
import { timingSafeEqual, type X509Certificate } from "node:crypto"
import { isMainThread } from "node:worker_threads"
import { parsePresented } from "../x509/certificate.ts"
import { copyFrom, derOf, must, type OpenSsl, type Pointer } from "./openssl.ts"

export interface Hooks {
  /** The cookies that this peer may bring, the one to give it first. */
  readonly cookies?: () => ReadonlyArray<Uint8Array>
  /** Whether to go on. `errors` are OpenSSL's objections to the chain. */
  readonly onCertificate?: (chain: ReadonlyArray<X509Certificate>, errors: ReadonlyArray<string>) => boolean
  /** What a session must have begun with to be resumed, in up to 32 bytes, given the client's server_name extension. */
  readonly sessionContext?: (serverNames: Uint8Array) => Uint8Array
  /** The context whose certificate to present. */
  readonly onServerName?: (name: string | undefined) => Pointer | undefined
  readonly alpn?: ReadonlyArray<string> | undefined
  readonly clientKey?: { readonly identity: Uint8Array; readonly key: Uint8Array } | undefined
  /** The key of the identity that the client has given, which was looked up before OpenSSL saw it. */
  readonly serverKey?: () => Uint8Array | undefined
  /** The security level for certificates, where it is not that of the connection. */
  readonly certificateLevel?: number | undefined
  readonly onKey?: ((line: string) => void) | undefined
}

const TLSEXT = { OK: 0, FATAL: 2, NO_ACK: 3 } as const
const TLSEXT_TYPE_SERVER_NAME = 0
const X509_V_ERR_CERT_REJECTED = 28
/** In microseconds: over half an hour, so that OpenSSL's own timer stays out of the way. */
const NEVER = 2 ** 31 - 1

let hooks: Hooks = {}
let thrown: { readonly cause: unknown } | undefined

/** Runs a call into OpenSSL, and throws what a hook threw during it. */
export const withHooks = <A>(lib: OpenSsl, given: Hooks, call: () => A): A => {
  hooks = given
  lib.ERR_clear_error()
  try {
    const result = call()
    if (thrown === undefined) return result
    lib.ERR_clear_error()
    throw thrown.cause
  } finally {
    hooks = {}
    thrown = undefined
  }
}

const bytesOf = (view: ArrayBufferView): Uint8Array => new Uint8Array(view.buffer, view.byteOffset, view.byteLength)

const make = (lib: OpenSsl) => {
  const guarded = (
    signature: Parameters<OpenSsl["register"]>[0],
    failure: number,
    run: (...args: Array<never>) => number
  ) =>
    lib.register(signature, (...args) => {
      try {
        return run(...args)
      } catch (cause) {
        thrown ??= { cause }
        return failure
      }
    })
  const put = (target: Pointer, bytes: ArrayBufferView): number => {
    lib.memcpy(target, bytesOf(bytes), bytes.byteLength)
    return bytes.byteLength
  }
  const putKey = (target: Pointer, key: Uint8Array, room: number): number => {
    if (!(key.byteLength > 0 && key.byteLength <= room))
      throw new Error(`a pre-shared key must be of 1 to ${room} bytes`)
    return put(target, key)
  }

  let objections: Array<number> = []
  const collect = lib.register("i ip", (isGood: number, store: Pointer) => {
    if (isGood === 0) objections.push(lib.X509_STORE_CTX_get_error(store))
    return 1
  })

  return {
    verify: guarded("i pp", 0, (store: Pointer) => {
      objections = []
      lib.X509_STORE_CTX_set_verify_cb(store, collect)
      if (hooks.certificateLevel !== undefined) {
        lib.X509_VERIFY_PARAM_set_auth_level(lib.X509_STORE_CTX_get0_param(store), hooks.certificateLevel)
      }
      if (lib.X509_verify_cert(store) <= 0)
        objections.push(lib.X509_STORE_CTX_get_error(store) || X509_V_ERR_CERT_REJECTED)
      // A bad signature leaves errors, which would fail a handshake that goes on.
      lib.ERR_clear_error()
      const stack = must(lib, lib.X509_STORE_CTX_get0_chain(store))
      const chain = Array.from({ length: lib.OPENSSL_sk_num(stack) }, (_, index) =>
        parsePresented(derOf(lib, lib.OPENSSL_sk_value(stack, index)))
      )
      const errors = objections.map((code) => lib.X509_verify_cert_error_string(code)!)
      if (hooks.onCertificate?.(chain, errors) === true) return 1
      // This chooses the alert.
      lib.X509_STORE_CTX_set_error(store, objections[0] ?? X509_V_ERR_CERT_REJECTED)
      return 0
    }),
    // OpenSSL has already decided to resume when it calls `serverName`.
    clientHello: guarded("i ppp", 0, (ssl: Pointer) => {
      if (hooks.sessionContext === undefined) return 1
      const [names, size] = [new BigUint64Array(1), new BigUint64Array(1)]
      lib.SSL_client_hello_get0_ext(ssl, TLSEXT_TYPE_SERVER_NAME, bytesOf(names), bytesOf(size))
      const context = hooks.sessionContext(copyFrom(lib, names[0]!, Number(size[0])))
      return lib.SSL_set_session_id_context(ssl, context, context.length)
    }),
    serverName: guarded("i ppp", TLSEXT.FATAL, (ssl: Pointer) => {
      if (hooks.onServerName === undefined) return TLSEXT.NO_ACK
      const context = hooks.onServerName(lib.SSL_get_servername(ssl, 0) ?? undefined)
      if (context !== undefined) must(lib, lib.SSL_set_SSL_CTX(ssl, context))
      return TLSEXT.OK
    }),
    alpn: guarded(
      "i ppppip",
      TLSEXT.FATAL,
      (_: Pointer, out: Pointer, outLength: Pointer, list: Pointer, size: number) => {
        if (!hooks.alpn?.length) return TLSEXT.NO_ACK
        const offered = copyFrom(lib, list, size)
        for (const wanted of hooks.alpn.map((name) => Buffer.from(name))) {
          for (let at = 0; at < size; at += 1 + offered[at]!) {
            if (!wanted.equals(offered.subarray(at + 1, at + 1 + offered[at]!))) continue
            put(out, BigUint64Array.of(list + BigInt(at + 1)))
            put(outLength, Uint8Array.of(wanted.length))
            return TLSEXT.OK
          }
        }
        return TLSEXT.FATAL
      }
    ),
    makeCookie: guarded("i ppp", 0, (_: Pointer, cookie: Pointer, length: Pointer) => {
      put(length, Uint32Array.of(put(cookie, hooks.cookies!()[0]!)))
      return 1
    }),
    checkCookie: guarded("i ppi", 0, (_: Pointer, cookie: Pointer, length: number) => {
      // The handshake asks again about the hello that the gate let in.
      if (hooks.cookies === undefined) return 1
      const brought = copyFrom(lib, cookie, length)
      return Number(hooks.cookies().some((valid) => valid.length === length && timingSafeEqual(valid, brought)))
    }),
    clientKey: guarded(
      "i pppipi",
      0,
      (_: Pointer, _hint: Pointer, name: Pointer, most: number, key: Pointer, room: number) => {
        const identity = Buffer.concat([hooks.clientKey!.identity, Buffer.of(0)])
        if (identity.length > most) throw new Error(`the identity of a pre-shared key must be under ${most} bytes`)
        put(name, identity)
        return putKey(key, hooks.clientKey!.key, room)
      }
    ),
    serverKey: guarded("i pppi", 0, (_: Pointer, _identity: Pointer, key: Pointer, room: number) => {
      const found = hooks.serverKey?.()
      return found === undefined ? 0 : putKey(key, found, room)
    }),
    keyLog: guarded("v ps", 0, (_: Pointer, line: string) => (hooks.onKey?.(line), 0)),
    collect,
    timer: lib.register("i pi", () => NEVER)
  }
}

export type Callbacks = Readonly<Record<keyof ReturnType<typeof make>, Pointer>>

let registered: Callbacks | undefined
let holders = 0

const unregister = (lib: OpenSsl): void => {
  for (const callback of Object.values(registered ?? {})) lib.unregister(callback)
  registered = undefined
}

let isWatchingExit = false

/**
 * koffi never takes back the room of a thread that has ended, and one that is terminated runs no more code. So a worker
 * has its set only while some session needs it, and a context is given the set anew for each session.
 */
export const holdCallbacks = (lib: OpenSsl): Callbacks => {
  if (!isMainThread && !isWatchingExit) process.once("exit", () => unregister(lib))
  isWatchingExit = true
  registered ??= make(lib)
  holders++
  return registered
}

export const releaseCallbacks = (lib: OpenSsl): void => {
  if (--holders === 0 && !isMainThread) unregister(lib)
}
