/** Takes over the place of a Unix socket whose process has died. */
import { calls } from "@effect-gio/core/internal/siblings"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import { constants } from "node:os"
import { AF_UNIX, libc, loadLibc, SOCK_DGRAM } from "../native/libc.ts"
import { encodeAddress } from "../native/sockaddr.ts"
import { portableDriver } from "../portable/driver.ts"
import { hasSocketFile, remover } from "./socketFile.ts"

/** A datagram socket is refused only where no socket of any kind is bound, and a listener does not notice it. */
const refusesDatagrams = (address: NetAddress.UnixPathAddress): boolean => {
  const [fd, name] = [libc.socket(AF_UNIX, SOCK_DGRAM), encodeAddress(address)]
  if (fd < 0) return false
  const isRefused = libc.connect(fd, name, name.length) < 0 && calls.errno() === constants.errno.ECONNREFUSED
  calls.close(fd)
  return isRefused
}

const refusesStreams = (address: NetAddress.UnixPathAddress): Effect.Effect<boolean> =>
  Effect.match(Effect.scoped(Effect.flatMap(portableDriver.dial(address, {}), ({ abort }) => abort)), {
    onSuccess: () => false,
    onFailure: ({ reason }) => reason._tag === "ConnectionRefused"
  })

/** Removes a socket file that no socket is bound to. */
export const removeIfStale: (address: NetAddress.UnixPathAddress) => Effect.Effect<void> = Effect.fnUntraced(
  function* (address) {
    if (!hasSocketFile(address)) return
    const [remove, native] = [remover(address), yield* Native.optional]
    if (native !== undefined) loadLibc(native)
    if (native === undefined ? yield* refusesStreams(address) : refusesDatagrams(address)) remove()
  }
)
