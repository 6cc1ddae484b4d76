/** The life cycle of a Node duplex whose two directions close separately. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Socket } from "node:net"
import type { Duplex } from "node:stream"
import type { InputStream } from "../streams/input.ts"
import type { ReasonTag } from "../errors/types.ts"
import type { OutputStream } from "../streams/output.ts"
import { destroyer, feed, finish, writeTo } from "./nodeStream.ts"
import { openReader } from "../streams/reader.ts"
import type { Write } from "../streams/driver.ts"
import type { Upper } from "../streams/upper.ts"
import { openWriter } from "../streams/writer.ts"

const LINGER_QUIET_MILLIS = 250
const LINGER_MILLIS = 2000

/** Every write has returned before the output ends, so a peer that has gone by then has been cheated of nothing. */
const peerIsGone: ReadonlySet<ReasonTag> = new Set(["BrokenPipe", "Closed", "ConnectionReset", "Eof", "NotConnected"])

/**
 * Closing a socket that is still receiving makes the kernel reset it and drop what it has yet to send (RFC 9112,
 * section 9.6). So this waits for the peer's end, or for it to fall silent.
 */
const linger = (socket: Socket): Effect.Effect<void> =>
  Effect.callback((resume) => {
    const stop = (): void => {
      clearTimeout(quiet)
      clearTimeout(limit)
      socket.off("data", onData).off("end", stop).off("close", stop)
      resume(Effect.void)
    }
    const quiet = setTimeout(stop, LINGER_QUIET_MILLIS)
    const limit = setTimeout(stop, LINGER_MILLIS)
    const onData = (): void => void quiet.refresh()
    socket.on("data", onData).on("end", stop).on("close", stop)
    return Effect.sync(stop)
  })

export interface DuplexHooks {
  readonly abort?: (() => void) | undefined
  /** For a duplex that is built on one of our streams. */
  readonly upper?: Upper | undefined
  readonly confirm?: Write | undefined
  /** Whether only writing has broken, so that aborting the output leaves the input to be read. */
  readonly keepsInput?: (() => boolean) | undefined
}

export const openDuplex: (
  duplex: Duplex,
  name: string,
  hooks: DuplexHooks
) => Effect.Effect<{ readonly input: InputStream; readonly output: OutputStream }, never, Scope.Scope> =
  Effect.fnUntraced(function* (duplex, name, { abort, upper, keepsInput, confirm }) {
    let openDirections = 2
    let peerIsSending = false
    const destroy = destroyer(duplex)
    const closeDirection = (graceful: boolean): Effect.Effect<void> =>
      Effect.suspend(() => {
        if (--openDirections > 0) return Effect.void
        return graceful && peerIsSending && duplex instanceof Socket && duplex.readable
          ? Effect.ensuring(Effect.interruptible(linger(duplex)), destroy)
          : destroy
      })

    const input = yield* openReader(name, (inlet) => {
      feed(duplex, name, inlet)
      return {
        pull: () => duplex.resume(),
        upper,
        closeInput(graceful, unread) {
          peerIsSending = unread.length > 0 || duplex.isPaused()
          // Node cannot shut down reading, so whatever still comes is discarded.
          duplex.once("data", () => (peerIsSending = true)).resume()
          return closeDirection(graceful)
        }
      }
    })
    const output = yield* openWriter(name, {
      write: writeTo(duplex, name),
      progress: () => upper?.progress() ?? 0,
      close: finish(duplex, name).pipe(
        Effect.catchIf(
          (error) => peerIsGone.has(error.reason._tag),
          () => Effect.void
        ),
        Effect.andThen(closeDirection(true))
      ),
      confirm,
      abort: Effect.suspend(() => {
        if (keepsInput?.()) return closeDirection(false)
        if (!duplex.destroyed) abort?.()
        return destroy
      })
    })
    return { input, output }
  }, Effect.uninterruptible)
