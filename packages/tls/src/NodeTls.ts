/** TLS 1.2 and 1.3 on the OpenSSL inside Node and, where koffi is installed, DTLS 1.2 and a faster TLS. */
import * as Layer from "effect/Layer"
import { makeNodeBackend } from "./internal/nodeBackend.ts"
import { TlsBackend } from "./TlsBackend.ts"

export const layer: Layer.Layer<TlsBackend> = Layer.effect(TlsBackend, makeNodeBackend)
