/** Takes a TLSSocket from its first byte to a verified TlsConnection. */
import * as IOError from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import type { Duplex } from "node:stream"
import type { TLSSocket } from "node:tls"
import type { CommonOptions, TlsConnection } from "../TlsConnection.ts"
import { type Reason, TlsError } from "../TlsError.ts"
import { openBridge } from "./bridge.ts"
import type { Refusal } from "./verify.ts"

export interface Role {
  readonly start: (transport: Duplex) => TLSSocket
  /** What the socket emits when its handshake is done. */
  readonly event: "secure" | "secureConnect"
  readonly verify: (socket: TLSSocket) => Refusal | undefined
}

const operation = "shake hands with"
const notTls = /wrong version number|packet length too long|http request|https proxy request|unknown protocol/

const wordsOf = (cause: unknown): string =>
  Predicate.hasProperty(cause, "reason") && Predicate.isString(cause.reason)
    ? cause.reason
    : cause instanceof Error
      ? cause.message
      : String(cause)

const handshakeError = (cause: unknown, target: string): TlsError | IOError.IOError => {
  if (IOError.isIOError(cause)) return cause
  const words = wordsOf(cause)
  const [reason, description]: [Reason, string] = notTls.test(words)
    ? [{ _tag: "NotTls" }, `it does not speak TLS (${words})`]
    : [{ _tag: "Handshake" }, words]
  return new TlsError({ reason, operation, target, description, cause })
}

export const runHandshake: (
  base: IOStream.IOStream,
  options: CommonOptions,
  role: Role
) => Effect.Effect<TlsConnection, TlsError | IOError.IOError, Scope.Scope> = Effect.fnUntraced(
  function* (base, options, role) {
    const target = base.input.name
    yield* Effect.addFinalizer((exit) =>
      Exit.isSuccess(exit) ? Effect.ignore(base.close, { log: "Warn" }) : base.abort
    )
    const bridge = yield* openBridge(base)
    const socket = yield* Effect.acquireRelease(
      Effect.try({
        try: () => role.start(bridge.duplex),
        catch: (cause) =>
          new TlsError({ reason: { _tag: "InvalidOptions" }, operation, target, description: wordsOf(cause), cause })
      }),
      (socket) => Effect.sync(() => socket.destroy())
    )

    let established = false
    bridge.attach(socket, () => {
      if (established && options.requireCloseNotify === false) return void bridge.duplex.push(null)
      const description = established
        ? "the connection was cut: it ended without a TLS close_notify"
        : "it closed the connection during the TLS handshake"
      socket.destroy(IOError.make("Eof", { operation: established ? "read from" : operation, target, description }))
    })

    yield* Effect.callback<void, TlsError | IOError.IOError>((resume) => {
      const onError = (cause: Error): void => {
        resume(handshakeError(cause, target))
        // Node reports a bad record or a fatal alert and then leaves the socket open.
        socket.destroy(
          IOError.make("InvalidData", { operation: "read from", target, description: wordsOf(cause), cause })
        )
      }
      // A server socket that no `tls.Server` made emits its errors only as "_tlsError".
      socket.on("error", onError).on("_tlsError", onError)
      socket.once("close", () => resume(handshakeError("the connection was closed", target)))
      socket.once(role.event, () => {
        const refusal = role.verify(socket)
        established = refusal === undefined
        // Resuming from inside OpenSSL's callback would let the caller re-enter it.
        queueMicrotask(() => resume(refusal ? new TlsError({ ...refusal, operation, target }) : Effect.void))
      })
    })

    const negotiated = {
      protocol: socket.getProtocol() ?? "",
      cipherSuite: socket.getCipher()?.standardName ?? "",
      alpn: socket.alpnProtocol || undefined
    }
    const { input, output, close, abort } = yield* IOStream.fromDuplex(socket, {
      name: target,
      abort: () => void Effect.runFork(base.abort)
    })
    return {
      ...negotiated,
      input,
      output,
      close: Effect.andThen(close, base.close),
      abort: Effect.uninterruptible(Effect.andThen(abort, base.abort))
    }
  }
)
