/**
 * Presents an IOStream to node:tls as a Duplex whose end is withheld.
 *
 * Node reports close_notify and a bare end of the transport alike, as "end". With the transport's end kept from it,
 * "end" can only mean close_notify, and a transport that ends without one has been cut.
 */
import { asCourtesy, CurrentUpper, type DuplexHooks, Upper, Writer } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import type { OutputStream } from "@effect-gio/core/OutputStream"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberSet from "effect/FiberSet"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { Duplex } from "node:stream"
import type { TLSSocket } from "node:tls"
import { closeBaseOutput } from "../baseOutput.ts"

/** More writes than the tickets take are answers, which a peer could otherwise pile up here. */
const MOST_HELD = 8

/** Longer than any record, so OpenSSL cannot read it without failing. */
const NONSENSE_BYTES = 20 * 1024

export interface Bridge {
  readonly duplex: Duplex
  /** Ties the stream that is made of the socket to the base. */
  readonly hooks: DuplexHooks
  /** Closes the base's output, unless node:tls has, and reports a failure of that once. */
  readonly closeOutput: Effect.Effect<void, IOError>
  /** The same for the end of a scope, which is silent about a failure that a caller has had. */
  readonly finish: Effect.Effect<void, IOError>
  /** From now on a write that fails fails only this, so that what the peer had said can still be read. */
  readonly writeFor: (output: OutputStream) => void
  /**
   * Keeps what a TLS 1.3 server says after its handshake for its first data. A client that only uploads would close with
   * the tickets unread, and its kernel would answer that by dropping the rest of the upload.
   */
  readonly holdTickets: () => void
  /**
   * Whether a close_notify has come that Node did not report, as it does not after the user_canceled that Java sends
   * first. OpenSSL reads nothing after one, so it is shown nonsense. Otherwise that breaks the socket, at once.
   */
  readonly hasHeardGoodbye: () => boolean
  /** Passes the transport's failures to `socket`, and calls `onCut` if it ends early, once all before that is read. */
  readonly attach: (socket: TLSSocket, onCut: () => void) => void
}

export const openBridge: (base: IOStream) => Effect.Effect<Bridge, never, Scope.Scope> = Effect.fnUntraced(
  function* (base) {
    const upper = new Upper()
    const fork = yield* Effect.provideService(FiberSet.makeRuntime(), CurrentUpper, upper)
    let socket: TLSSocket | undefined
    let afterLastByte: (() => void) | undefined
    let onCut = (): void => {}
    let writer: Writer | undefined
    let [hasFailed, cannotWrite, isProbing] = [false, false, false]
    let held: Array<Uint8Array> | undefined
    let unreported: Cause.Cause<IOError> | undefined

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
    const endOutput = Effect.suspend(() =>
      Effect.andThen(hasFailed || cannotWrite ? base.output.abort : Effect.void, closeBaseOutput(base.output))
    ).pipe(Effect.catchReason("IOError", "Closed", () => Effect.void))
    const report = Effect.suspend(() => {
      const cause = unreported
      unreported = undefined
      return cause === undefined ? Effect.void : Effect.failCause(cause)
    })

    const send = (records: ReadonlyArray<Uint8Array>, isData: boolean, done: () => void): void => {
      const all = [...(held ?? []), ...records]
      held = undefined
      if (all.length === 0) return done()
      // The base may buffer, and OpenSSL does not say which records the peer is waiting for.
      const write = Effect.andThen(base.output.writev(all), base.output.flush)
      fork(isData ? write : asCourtesy(base.output, write)).addObserver((exit) => {
        if (Exit.isSuccess(exit)) return done()
        if (writer === undefined) return failWith(exit.cause)()
        cannotWrite = true
        if (isData) writer.fail(exit.cause)
        done()
      })
    }

    const duplex: Duplex = new Duplex({
      allowHalfOpen: true,
      read: () =>
        void fork(base.input.read()).addObserver((exit) => {
          if (Exit.isSuccess(exit) && Option.isSome(exit.value)) return void duplex.push(exit.value.value)
          afterLastByte = Exit.isSuccess(exit) ? () => onCut() : failWith(exit.cause)
          checkDrained()
        }),
      writev: (chunks, done) => {
        // The peer gets no alert for nonsense that it did not send.
        if (isProbing) return done()
        const records = chunks.map(({ chunk }): Uint8Array => chunk)
        const isData = writer !== undefined && socket!.writableLength > 0
        if (isData || held === undefined || held.length >= MOST_HELD) return send(records, isData, done)
        held.push(Buffer.concat(records))
        done()
      },
      final: (done) =>
        send([], false, () => {
          fork(endOutput).addObserver((exit) => {
            if (Exit.isFailure(exit) && !Cause.hasInterruptsOnly(exit.cause)) unreported = exit.cause
            done()
          })
        })
    })

    return {
      duplex,
      hooks: { upper, confirm: report, keepsInput: () => cannotWrite, abort: () => void Effect.runFork(base.abort) },
      closeOutput: Effect.andThen(endOutput, report),
      finish: Effect.suspend(() => (writer?.hasReported ? base.abort : Effect.andThen(endOutput, report))),
      holdTickets: () => void (held = []),
      hasHeardGoodbye() {
        isProbing = true
        duplex.push(Buffer.alloc(NONSENSE_BYTES, 0xff))
        isProbing = false
        return duplex.readableLength === 0 && !socket!.destroyed
      },
      writeFor(output) {
        if (output instanceof Writer) writer = output
      },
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
