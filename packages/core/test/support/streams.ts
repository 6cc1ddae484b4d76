import { type IOError, IOStream } from "@effect-gio/core"
import type { Case } from "@effect-gio/core/testing"
import { describe, it } from "@effect/vitest"
import { Effect } from "effect"
import { once } from "node:events"
import { type AddressInfo, connect, createServer, type Socket } from "node:net"

export const text = (bytes: Uint8Array) => Buffer.from(bytes).toString()

export const reasonOf = <A, R>(effect: Effect.Effect<A, IOError.IOError, R>) =>
  Effect.map(Effect.flip(effect), (error) => error.reason._tag)

export const started = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.forkChild(effect, { startImmediately: true })

export const suite = (title: string, cases: ReadonlyArray<Case<unknown>>) =>
  describe(title, () => {
    for (const { name, run } of cases) it.live(name, () => run)
  })

const connectSockets = async (): Promise<readonly [Socket, Socket]> => {
  const server = createServer({ allowHalfOpen: true })
  await once(server.listen(0, "127.0.0.1"), "listening")
  const client = connect({ host: "127.0.0.1", port: (server.address() as AddressInfo).port, allowHalfOpen: true })
  const [[accepted]] = await Promise.all([once(server, "connection"), once(client, "connect")])
  server.close()
  return [client, accepted]
}

const adopt = (socket: Socket) =>
  IOStream.fromDuplex(socket, { abort: () => socket.writableEnded || socket.resetAndDestroy() })

export const tcpPair = Effect.promise(connectSockets).pipe(
  Effect.flatMap(([client, server]) => Effect.all([adopt(client), adopt(server)])),
  Effect.uninterruptible
)
