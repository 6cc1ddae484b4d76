/**
 * Presents an IOStream to node:tls as a Duplex whose end is withheld.
 *
 * Node reports close_notify and a bare end of the transport alike, as "end". With the transport's end kept from it,
 * "end" can only mean close_notify, and a transport that ends without one has been cut.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberSet from "effect/FiberSet"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { Duplex } from "node:stream"
import type { TLSSocket } from "node:tls"

export interface Bridge {
  readonly duplex: Duplex
  /** Closes the base stream. One whose failure the socket was given already is only released. */
  readonly close: Effect.Effect<void, IOError>
  /** Passes the transport's failures to `socket`, and calls `onCut` if it ends early, once all before that is read. */
  readonly attach: (socket: TLSSocket, onCut: () => void) => void
}

export const openBridge: (base: IOStream) => Effect.Effect<Bridge, never, Scope.Scope> = Effect.fnUntraced(
  function* (base) {
    const fork = yield* FiberSet.makeRuntime()
    let socket: TLSSocket | undefined
    let afterLastByte: (() => void) | undefined
    let onCut = (): void => {}
    let hasFailed = false

    const isDrained = (): boolean => duplex.readableLength === 0 && socket?.readableLength === 0
    const checkDrained = (): void => {
      if (afterLastByte === undefined || !isDrained()) return
      // "end" follows the last "data" by a tick.
      setImmediate(() => {
        if (!isDrained() || socket?.readableEnded || socket?.destroyed) return
        const act = afterLastByte
        afterLastByte = undefined
        act?.()
      })
    }
    const failWith = (cause: Cause.Cause<IOError>) => (): void => {
      hasFailed = true
      // Whatever the base stream failed with is an Error, or becomes one.
      const error = Cause.squash(cause)
      socket?.destroy(error instanceof Error ? error : new Error(String(error)))
    }
    const send = (effect: Effect.Effect<void, IOError>, done: () => void): void =>
      void fork(effect).addObserver((exit) => (Exit.isSuccess(exit) ? done() : failWith(exit.cause)()))

    const duplex: Duplex = new Duplex({
      allowHalfOpen: true,
      read: () =>
        void fork(base.input.read()).addObserver((exit) => {
          if (Exit.isSuccess(exit) && Option.isSome(exit.value)) return void duplex.push(exit.value.value)
          afterLastByte = Exit.isSuccess(exit) ? () => onCut() : failWith(exit.cause)
          checkDrained()
        }),
      writev: (chunks, done) => {
        const written = base.output.writev(chunks.map(({ chunk }): Uint8Array => chunk))
        // The base may buffer, and OpenSSL does not say which records the peer is waiting for.
        send(Effect.andThen(written, base.output.flush), done)
      },
      final: (done) => send(base.output.close, done)
    })

    return {
      duplex,
      close: Effect.suspend(() => (hasFailed ? base.abort : base.close)),
      attach(attached, cut) {
        socket = attached
        onCut = cut
        duplex.on("data", checkDrained)
        // Paused first, so that listening does not start the flow before there is a reader.
        attached.pause().on("data", checkDrained)
      }
    }
  }
)
