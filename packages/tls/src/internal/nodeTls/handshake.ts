/** Takes a TLSSocket from its first byte to the end of its handshake, and from there to a stream. */
import { openDuplex, type Writer } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import type { Duplex } from "node:stream"
import type { TLSSocket } from "node:tls"
import type { CommonOptions, PolicyOptions } from "../../TlsConnection.ts"
import type { TlsError } from "../../TlsError.ts"
import { cut, handshakeError, invalid, SHAKE_HANDS, wordsOf } from "../errors.ts"
import { linger, mayBeReset } from "../linger.ts"
import { logKey } from "../policy/keyLog.ts"
import { openBridge } from "./bridge.ts"
import { checkAgreed, checkObeyed, mended } from "./runtime.ts"

type Options = PolicyOptions & Pick<CommonOptions, "requireCloseNotify">

export interface Role<A> {
  readonly start: (transport: Duplex) => TLSSocket
  /** What the socket emits when its handshake is done. */
  readonly event: "secure" | "secureConnect"
  /** Runs in that event, since what follows in the same read may destroy the socket. */
  readonly examine: (socket: TLSSocket) => A
}

export interface Unverified<A> {
  readonly facts: A
  /** Until this has run, nothing reads from the socket or writes to it. */
  readonly open: Effect.Effect<IOStream.IOStream, never, Scope.Scope>
}

export const runHandshake: <A>(
  base: IOStream.IOStream,
  options: Options,
  role: Role<A>
) => Effect.Effect<Unverified<A>, TlsError | IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* <A>(
  base: IOStream.IOStream,
  options: Options,
  { start, event, examine }: Role<A>
) {
  const target = base.input.name
  const bridge = yield* openBridge(base)
  let established = false
  yield* Effect.addFinalizer((exit) =>
    Exit.isSuccess(exit) && established
      ? Effect.interruptible(Effect.orDie(bridge.finish)).pipe(
          Effect.onInterrupt(() => base.abort),
          Effect.ensuring(Effect.ignore(base.input.close, { log: "Warn" }))
        )
      : base.abort
  )
  const scope = yield* Effect.scope
  const failure = (cause: unknown): TlsError | IOError.IOError =>
    IOError.isIOError(cause) ? cause : handshakeError(cause, target)
  let started: TLSSocket | undefined
  yield* Effect.addFinalizer(() => Effect.sync(() => started?.destroy()))

  // The socket gets its listeners in the step that starts it, since a fiber may yield between two.
  const facts = yield* Effect.callback<A, TlsError | IOError.IOError>((resume) => {
    if (scope.state._tag === "Closed") return resume(Effect.never)
    let socket: TLSSocket
    try {
      checkObeyed(options)
      socket = started = mended(start(bridge.duplex))
    } catch (cause) {
      return resume(invalid(SHAKE_HANDS, target, wordsOf(cause), cause))
    }
    let ending: IOError.IOError | undefined
    bridge.attach(socket, () => {
      ending = cut(target, established ? "data" : "handshake")
      const isClean = established && (options.requireCloseNotify === false || bridge.hasHeardGoodbye())
      if (isClean) bridge.duplex.push(null)
      else socket.destroy(ending)
    })
    const typed = (cause: Error): Error =>
      ending ?? IOError.make("InvalidData", { operation: "read from", target, description: wordsOf(cause), cause })
    const onError = (cause: Error): void => {
      if (!established) resume(failure(cause))
      // Node reports a bad record or a fatal alert and then leaves the socket open.
      socket.destroy(typed(cause))
    }
    // Node 26 destroys it, with OpenSSL's own error.
    const destroy = socket.destroy.bind(socket)
    socket.destroy = (cause) => destroy(established && cause && "library" in cause ? typed(cause) : cause)
    // A server socket that no `tls.Server` made emits its errors only as "_tlsError".
    socket.on("error", onError).on("_tlsError", onError)
    if (options.keyLog !== undefined) socket.on("keylog", (line) => logKey(options.keyLog, line))
    socket.once("close", () => established || resume(failure("the connection was closed")))
    socket.once(event, () => {
      established = true
      if (event === "secure" && socket.getProtocol() === "TLSv1.3") bridge.holdTickets()
      const checked = (): A => {
        checkAgreed(options, socket.getProtocol())
        return examine(socket)
      }
      const examined = Effect.runSyncExit(Effect.try({ try: checked, catch: failure }))
      // Resuming from inside OpenSSL's callback would let the caller re-enter it.
      queueMicrotask(() => resume(examined))
    })
  })
  const socket = started!

  const open = Effect.gen(function* () {
    const isExposed = event === "secureConnect" && mayBeReset(base, socket.getProtocol() ?? "")
    const stream = IOStream.make(yield* openDuplex(socket, target, bridge.hooks))
    bridge.writeFor(stream.output)
    const abort = Effect.uninterruptible(Effect.andThen(stream.abort, base.abort))
    const awaitTickets = <E>(closeOutput: Effect.Effect<void, E>): Effect.Effect<void, E> =>
      Effect.suspend(() =>
        isExposed && socket.bytesRead === 0 && socket.bytesWritten > 0 && !socket.errored
          ? Effect.andThen(closeOutput, linger(stream.input))
          : Effect.void
      )
    // A connection that has broken has nothing left to flush, and its failure is for a read or a write to report.
    yield* Effect.addFinalizer((exit) =>
      socket.errored
        ? stream.abort
        : Exit.isSuccess(exit)
          ? awaitTickets((stream.output as Writer).finalize(exit))
          : Effect.void
    )
    const close = Effect.onExit(awaitTickets(stream.output.close), () =>
      Effect.all([stream.close, bridge.closeOutput, base.close], { discard: true })
    )
    return { input: stream.input, output: stream.output, close, abort }
  })
  return { facts, open }
})
