/** Hears from the kernel that routes may have changed: see rtnetlink(7). */
import { calls, Descriptor, READABLE, realDelay } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { attempt, libc, loadLibc, SOCK_DGRAM } from "../native/libc.ts"

const AF_NETLINK = 16
/** Links, addresses and routes: IPv4 routes that go with their link or address are not announced themselves. */
const GROUPS = 0x1 | 0x10 | 0x40 | 0x100 | 0x400
/** Changes come in bursts, and a link is announced as down just before its routes are removed. */
const SETTLE_MILLIS = 20

const [operation, target] = ["watch", "the routes"]

/** Gives an effect that waits for the next change since it last returned. The messages themselves are not read. */
export const watchRoutes: Effect.Effect<Effect.Effect<void>, IOError, Scope.Scope> = Effect.gen(function* () {
  loadLibc(yield* Native.required(operation, target))
  const descriptor = yield* Effect.acquireRelease(
    Effect.map(
      attempt(operation, target, () => libc.socket(AF_NETLINK, SOCK_DGRAM)),
      (fd) => new Descriptor(fd)
    ),
    (descriptor) => Effect.sync(() => descriptor.close())
  )
  const name = new Uint8Array(Uint32Array.of(AF_NETLINK, 0, GROUPS).buffer)
  yield* attempt(operation, target, () => libc.bind(descriptor.fd, name, name.length))
  const announced = descriptor.when(READABLE, () => {
    if (descriptor.fd < 0) return Effect.never
    return libc.pollNow(descriptor.fd, READABLE) === 0 ? undefined : realDelay(SETTLE_MILLIS)
  })
  return Effect.map(announced, () => {
    while (calls.recv(descriptor.fd, name, 1, 0) >= 0) continue
  })
})
