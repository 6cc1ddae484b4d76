/**
 * TLS 1.2 and 1.3 on the OpenSSL inside Node and, where koffi is installed, DTLS 1.2 and a faster TLS.
 *
 * With koffi it calls OpenSSL directly. On one of this library's sockets OpenSSL reads the descriptor itself, once the
 * bytes that were buffered are used up. Its records go out through the socket's own writes, so that closing knows what
 * was delivered.
 */
import * as Layer from "effect/Layer"
import { makeNodeBackend } from "./internal/nodeBackend.ts"
import { TlsBackend } from "./TlsBackend.ts"

/** This backend, whatever `GIO_USE_TLS` says. `TlsBackend.layer` chooses among extensions. */
export const layer: Layer.Layer<TlsBackend> = Layer.effect(TlsBackend, makeNodeBackend)
