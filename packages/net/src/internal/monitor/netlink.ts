/** Hears from the kernel that routes may have changed: see rtnetlink(7). */
import type { IOError } from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { attempt, libcOf, SOCK_DGRAM } from "../native/libc.ts"
import { Readiness } from "../native/readiness.ts"

const AF_NETLINK = 16
/** Links, addresses and routes: IPv4 routes that go with their link or address are not announced themselves. */
const GROUPS = 0x1 | 0x10 | 0x40 | 0x100 | 0x400
/** Changes come in bursts, and a link is announced as down just before its routes are removed. */
const SETTLE_MILLIS = 20

const [operation, target] = ["watch", "the routes"]

/** Gives an effect that waits for the next change since it last returned. The messages themselves are not read. */
export const watchRoutes: Effect.Effect<Effect.Effect<void>, IOError, Scope.Scope> = Effect.gen(function* () {
  const libc = libcOf(yield* Native.required(operation, target))
  const fd = yield* Effect.acquireRelease(
    attempt(libc, operation, target, () => libc.socket(AF_NETLINK, SOCK_DGRAM)),
    (fd) => Effect.sync(() => libc.close(fd))
  )
  const name = new Uint8Array(Uint32Array.of(AF_NETLINK, 0, GROUPS).buffer)
  yield* attempt(libc, operation, target, () => libc.bind(fd, name, name.length))
  const readiness = new Readiness(libc, fd)
  yield* Effect.addFinalizer(() => Effect.sync(() => readiness.close()))

  return Effect.callback<void>((resume) => {
    let timer: NodeJS.Timeout | undefined
    const settle = (): void => {
      while (libc.recv(fd, name, 1, 0) >= 0) continue
      resume(Effect.void)
    }
    readiness.whenReadable(() => (timer = setTimeout(settle, SETTLE_MILLIS)))
    return Effect.sync(() => {
      clearTimeout(timer)
      readiness.whenReadable(undefined)
    })
  })
})
