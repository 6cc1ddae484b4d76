import type { IOError, IOStream } from "@effect-gio/core"
import { streamContract } from "@effect-gio/core/testing"
import { SocketClient, type SocketConnection, SocketListener, UnixSocket } from "@effect-gio/net"
import { describe, it } from "@effect/vitest"
import { Effect, type Scope } from "effect"
import type { NetAddress } from "effect/net"
import { randomUUID } from "node:crypto"

type Pair = Effect.Effect<readonly [IOStream.IOStream, IOStream.IOStream], IOError.IOError, Scope.Scope>

const abstract = Effect.sync(() => ({ path: `\0${randomUUID()}` }))

const pair = (address: NetAddress.SocketAddress.Input, options?: SocketConnection.SocketOptions): Pair =>
  Effect.flatMap(SocketListener.listen(address, options), (listener) =>
    Effect.all([SocketClient.connect(listener.address, options), listener.accept])
  )

const kinds: Record<string, readonly [Pair, boolean]> = {
  TCP: [pair("127.0.0.1:0"), true],
  "TCP with an idle timeout": [pair("127.0.0.1:0", { idleTimeout: "1 minute" }), true],
  "a Unix socket": [Effect.flatMap(abstract, pair), false],
  "a Unix socket with descriptors": [
    Effect.flatMap(Effect.flatMap(abstract, UnixSocket.listen), ({ address, accept }) =>
      Effect.all([UnixSocket.connect(address), accept])
    ),
    false
  ]
}

for (const [kind, [open, abortIsVisible]] of Object.entries(kinds)) {
  describe(kind, () => {
    for (const { name, run } of streamContract(open, { abortIsVisible })) it.live(name, () => run)
  })
}
