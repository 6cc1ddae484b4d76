/** An IOStream behind the reader and writer of Effect's `Socket`. */
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import * as Socket from "effect/socket/Socket"

/** Effect uses the close codes of WebSocket for every transport. */
const [NORMAL, ABNORMAL] = [1000, 1006]

const closed = (code: number): Socket.SocketError =>
  new Socket.SocketError({ reason: new Socket.SocketCloseError({ code }) })

const isNormalClose = (error: unknown): boolean =>
  Socket.isSocketError(error) && error.reason._tag === "SocketCloseError" && error.reason.code === NORMAL

const isHangUp = (exit: Exit.Exit<unknown, unknown>): boolean =>
  Exit.isSuccess(exit) ||
  exit.cause.reasons.every(
    (reason) => Cause.isInterruptReason(reason) || (Cause.isFailReason(reason) && isNormalClose(reason.error))
  )

class Link {
  readonly reader: Socket.Reader
  private readonly stream: IOStream
  /** Writes that have not succeeded: under way, interrupted or failed. */
  private unfinished = 0
  private closeCode = ABNORMAL

  constructor(stream: IOStream) {
    this.stream = stream
    const pull = Effect.matchEffect(stream.input.read(), {
      onSuccess: (chunk) => (Option.isSome(chunk) ? Effect.succeed([chunk.value] as const) : closed(NORMAL)),
      onFailure: (cause) =>
        cause.reason._tag === "Closed"
          ? closed(this.closeCode)
          : new Socket.SocketError({ reason: new Socket.SocketReadError({ cause }) })
    })
    this.reader = { pull, upgrade: Socket.SocketUpgradeError.unsupported }
  }

  write(chunks: ReadonlyArray<Uint8Array | string> | Socket.CloseEvent): Effect.Effect<void, Socket.SocketError> {
    return Effect.suspend(() => {
      if (Socket.isCloseEvent(chunks)) {
        this.closeCode = chunks.code
        return chunks.code === NORMAL ? this.stream.close : this.stream.abort
      }
      this.unfinished++
      const { output } = this.stream
      return Effect.map(chunks.length === 1 ? output.write(chunks[0]!) : output.writev(chunks), () => {
        this.unfinished--
      })
    }).pipe(Effect.mapError((cause) => new Socket.SocketError({ reason: new Socket.SocketWriteError({ cause }) })))
  }

  /** Ends the writing side, or with `isAll` both. */
  finish(exit: Exit.Exit<unknown, unknown>, isAll: boolean): Effect.Effect<void> {
    return Effect.suspend(() =>
      isHangUp(exit) && this.unfinished === 0
        ? Effect.ignore(isAll ? this.stream.close : this.stream.output.close)
        : this.stream.abort
    )
  }
}

const makeWriter = (link: Effect.Effect<Link>, current: () => Link | undefined): Socket.Socket["writer"] =>
  Effect.acquireRelease(
    Effect.succeed<Socket.Writer>({
      write: (chunk) => Effect.flatMap(link, (link) => link.write(Socket.isCloseEvent(chunk) ? chunk : [chunk])),
      writeAll: (chunks) => Effect.flatMap(link, (link) => link.write(chunks))
    }),
    (_, exit) => current()?.finish(exit, false) ?? Effect.void
  )

/** A write waits while there is no connection. */
export const reconnecting = <E, R>(
  connect: Effect.Effect<IOStream, E, R>
): Effect.Effect<Socket.Socket, never, Exclude<R, Scope.Scope>> =>
  Effect.map(Effect.context<Exclude<R, Scope.Scope>>(), (context) => {
    let current: Link | undefined
    const isConnected = Latch.makeUnsafe(false)
    const link: Effect.Effect<Link> = Effect.suspend(() =>
      current === undefined ? Effect.andThen(isConnected.await, link) : Effect.succeed(current)
    )
    const reader = Effect.uninterruptibleMask(
      Effect.fnUntraced(function* (restore) {
        const stream = yield* restore(connect).pipe(
          Scope.provide(yield* Effect.scope),
          Effect.provideContext(context),
          Effect.mapError((cause) => {
            const kind = IOError.isIOError(cause) && cause.reason._tag === "TimedOut" ? "Timeout" : "Unknown"
            return new Socket.SocketError({ reason: new Socket.SocketOpenError({ kind, cause }) })
          })
        )
        const opened = new Link(stream)
        yield* Effect.addFinalizer((exit) => {
          if (current === opened) {
            current = undefined
            isConnected.closeUnsafe()
          }
          return opened.finish(exit, true)
        })
        current = opened
        isConnected.openUnsafe()
        return opened.reader
      })
    )
    return Socket.make({ reader, writer: makeWriter(link, () => current) })
  })

/** Runs a server's handler on a connection, which cannot be made again. A client that hangs up is no failure. */
export const accepted = <A, E, R>(
  stream: IOStream,
  handler: (socket: Socket.Socket) => Effect.Effect<A, E, R>
): Effect.Effect<unknown, E, R> => {
  const link = new Link(stream)
  const reader = Effect.acquireRelease(Effect.succeed(link.reader), (_, exit) => link.finish(exit, true))
  const socket = Socket.make({ reader, writer: makeWriter(Effect.succeed(link), () => link) })
  return Effect.catchIf(handler(socket), isNormalClose, () => Effect.void)
}
