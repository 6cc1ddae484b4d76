/** Answers one connection on the listener that it was given with its process id, and ends. */
import * as SocketListener from "@effect-gio/net/SocketListener"
import * as Effect from "effect/Effect"

const program = Effect.gen(function* () {
  const connection = yield* (yield* SocketListener.inherit()).accept
  yield* connection.output.write(`${process.pid}\n`)
})

await Effect.runPromise(Effect.scoped(program))
