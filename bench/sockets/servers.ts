/** The parts of the servers that the load is pointed at. */
import type { IOError, IOStream } from "@effect-gio/core"
import { Native } from "@effect-gio/core"
import { type SocketConnection, SocketListener, SocketService } from "@effect-gio/net"
import { Effect, Option, type Scope } from "effect"
import { once } from "node:events"
import type { AddressInfo, Server as NodeServer, Socket } from "node:net"
import type { Server } from "./load.ts"

export const echo: (stream: IOStream.IOStream) => Effect.Effect<void, IOError.IOError> = Effect.fnUntraced(function* ({
  input,
  output
}) {
  for (let chunk = yield* input.read(); Option.isSome(chunk); chunk = yield* input.read())
    yield* output.write(chunk.value)
})

export const serve = <R>(
  handler: (connection: SocketConnection.SocketConnection) => Effect.Effect<unknown, unknown, R>
): Effect.Effect<number, IOError.IOError, Scope.Scope | Exclude<R, Scope.Scope>> =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, handler, { onError: () => Effect.void })
    return listener.address.port
  })

export const withoutKoffi =
  (server: Server): Server =>
  (program) =>
    Effect.provideService(server(program), Native.Enabled, false)

/** Handlers that heed backpressure are faster than `pipe`. */
export const nodeEcho = (socket: Socket): void => {
  socket.on("data", (bytes) => socket.write(bytes) || socket.pause())
  socket.on("drain", () => socket.resume()).on("error", () => {})
}

export const listening = (server: NodeServer): Effect.Effect<number> =>
  Effect.promise(async () => {
    await once(server.listen(0, "127.0.0.1"), "listening")
    return (server.address() as AddressInfo).port
  })
