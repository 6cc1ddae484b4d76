/** Effect's `Socket` behind an `IOStream`. */
import * as InputStream from "@effect-gio/core/InputStream"
import * as IOError from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as OutputStream from "@effect-gio/core/OutputStream"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import * as Socket from "effect/socket/Socket"

/** WebSocket's codes for a close as planned, a peer that is going away, and one that gave no code. */
const CLEAN_CODES: ReadonlySet<number> = new Set([1000, 1001, 1005])
const INTERNAL_ERROR = 1011

const toIOError = (error: Socket.SocketError, operation: string, target: string): IOError.IOError => {
  const { reason } = error
  const details = { operation, target, description: error.message, cause: error }
  if (reason._tag === "SocketCloseError")
    return IOError.make(operation === "write to" ? "BrokenPipe" : "ConnectionReset", details)
  if (reason._tag === "SocketOpenError" && reason.kind === "Timeout") return IOError.make("TimedOut", details)
  return IOError.fromCause(reason.cause ?? error, operation, target)
}

export const streamOver: (
  socket: Socket.Socket,
  name: string
) => Effect.Effect<IOStream.IOStream, IOError.IOError, Scope.Scope> = Effect.fnUntraced(function* (socket, name) {
  // The reader's scope holds the connection, and the writer's its sending side.
  const connection = yield* Scope.fork(yield* Effect.scope)
  const sending = yield* Scope.fork(connection)
  const pull = yield* Socket.readerBytes(socket).pipe(
    Scope.provide(connection),
    Effect.mapError((error) => toIOError(error, "connect to", name))
  )
  const writer = yield* Scope.provide(socket.writer, sending)
  let directions = 2
  const closed = Effect.suspend(() => (--directions === 0 ? Scope.close(connection, Exit.void) : Effect.void))
  const read = Effect.matchEffect(pull, {
    onSuccess: (chunks) => Effect.succeedSome(Buffer.concat(chunks)),
    onFailure: (error) =>
      error.reason._tag === "SocketCloseError" && CLEAN_CODES.has(error.reason.code)
        ? Effect.succeed(Option.none<Uint8Array>())
        : toIOError(error, "read from", name)
  })
  const input = yield* InputStream.make({ name, read, close: closed })
  const output = yield* OutputStream.make({
    name,
    // The socket may keep what it is given.
    write: (bytes) =>
      Effect.mapBoth(writer.write(new Uint8Array(bytes)), {
        onSuccess: () => bytes.length,
        onFailure: (error) => toIOError(error, "write to", name)
      }),
    close: Effect.andThen(Scope.close(sending, Exit.void), closed),
    abort: Effect.andThen(
      // A write waits for as long as there is no connection, so it is only started.
      Effect.forkIn(Effect.ignore(writer.write(new Socket.CloseEvent(INTERNAL_ERROR))), connection, {
        startImmediately: true
      }),
      Scope.close(connection, Exit.interrupt())
    )
  })
  return IOStream.make({ input, output })
})
