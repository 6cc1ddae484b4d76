import { SocketClient, SocketListener } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Stream } from "effect"
import { randomBytes } from "node:crypto"

const pair = Effect.gen(function* () {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  return [yield* SocketClient.connect(listener.address), yield* listener.accept] as const
})

it.live.each([1000, 100_000, 2_000_000])("readInto gives the bytes in order, through a buffer of %i", (size) =>
  Effect.gen(function* () {
    const [[client, server], sent, target] = [yield* pair, randomBytes(8e6), new Uint8Array(size)]
    yield* Effect.forkChild(Effect.andThen(client.output.write(sent), client.output.close))
    const parts: Array<Uint8Array> = []
    for (let count; (count = yield* server.input.readInto(target)) > 0;) parts.push(target.slice(0, count))
    expect(sent.equals(Buffer.concat(parts))).toBe(true)
    expect((yield* Effect.flip(server.input.readInto(new Uint8Array()))).reason._tag).toBe("InvalidArgument")
  })
)

it.live("small writes stay in order when the socket fills, and chunks that are kept are never overwritten", () =>
  Effect.gen(function* () {
    const [[client, server], sent] = [yield* pair, randomBytes(12e6)]
    const writing = yield* Effect.gen(function* () {
      for (let at = 0, size = 1; at < sent.length; at += size, size = (size * 7 + 3) % 9001)
        yield* client.output.write(sent.subarray(at, at + size))
      yield* client.output.close
    }).pipe(Effect.forkChild({ startImmediately: true }))
    expect(sent.equals(Buffer.concat(yield* Stream.runCollect(server.input.stream)))).toBe(true)
    yield* Fiber.join(writing)
  })
)
