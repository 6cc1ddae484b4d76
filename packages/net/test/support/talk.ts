/** The small conversations that the tests hold. */
import type { IOStream } from "@effect-gio/core"
import { SocketListener, SocketService } from "@effect-gio/net"
import { Effect } from "effect"

export const text = (bytes: Uint8Array) => Buffer.from(bytes).toString()

export const reasonOf = <A, E extends { readonly reason: { readonly _tag: string } }, R>(
  effect: Effect.Effect<A, E, R>
) => Effect.map(Effect.flip(effect), (error) => error.reason._tag)

/** Answers only after the client's FIN. */
export const shout = ({ input, output }: IOStream.IOStream) =>
  Effect.flatMap(input.readAll(), (bytes) => output.write(text(bytes).toUpperCase()))

export const ask = <E, R>(connect: Effect.Effect<IOStream.IOStream, E, R>) =>
  Effect.gen(function* () {
    const { input, output } = yield* connect
    yield* Effect.andThen(output.write("hello"), output.close)
    return text(yield* input.readAll())
  })

/** Not every proxy passes on a half-close, so this one answers as it reads. */
export const startEcho = Effect.fnUntraced(function* (address = "127.0.0.1:0") {
  const listener = yield* SocketListener.listen(address as string)
  yield* SocketService.serve(listener, ({ input, output }) => output.splice(input), { onError: () => Effect.void })
  return listener.address.port
})

export const ping = <E, R>(connect: Effect.Effect<IOStream.IOStream, E, R>) =>
  Effect.gen(function* () {
    const { input, output } = yield* connect
    yield* output.write("ping")
    return text(yield* input.readExactly(4))
  }).pipe(Effect.scoped)

/** A port that refuses connections. */
export const closedPort = Effect.scoped(Effect.map(SocketListener.listen("127.0.0.1:0"), ({ address }) => address.port))
