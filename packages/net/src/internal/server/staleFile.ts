/** Takes over the place of a Unix socket whose process has died. */
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import { dial } from "../drivers.ts"
import { hasSocketFile, remover } from "./socketFile.ts"

/** Removes a socket file that refuses connections. */
export const removeIfStale = (address: NetAddress.UnixPathAddress): Effect.Effect<void> =>
  Effect.suspend(() => {
    if (!hasSocketFile(address)) return Effect.void
    const remove = remover(address)
    return Effect.scoped(Effect.flatMap(dial(address, {}), ({ abort }) => abort)).pipe(
      Effect.catchReason("IOError", "ConnectionRefused", () => Effect.sync(remove)),
      Effect.ignore
    )
  })
