/** Finds out whether a bus takes a message of some size, on a connection that it does no harm to lose. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import { openSync } from "node:fs"
import { encode, type Message, type Outgoing } from "../../DBusMessage.ts"
import { ARRAY_LIMIT } from "../codec/signature.ts"
import type { Limit } from "./allowance.ts"
import { toBus } from "./calls.ts"

type Scoped<A> = Effect.Effect<A, IOError.IOError, Scope.Scope>

/** One array could not fill the largest message. The first is a multiple of four long, so that nothing pads it. */
const ofBytes = (bytes: number): Outgoing => {
  const filled = (...sizes: Array<number>): Message => ({
    ...toBus("GetId"),
    serial: 1,
    signature: "ayay",
    body: sizes.map((size) => new Uint8Array(size))
  })
  const rest = bytes - Result.getOrThrow(encode(filled(0, 0))).length
  const first = Math.min(ARRAY_LIMIT, rest - (rest % 4))
  return filled(first, rest - first)
}

const ofDescriptors = (count: number): Scoped<Outgoing> =>
  Effect.try({
    try: () => openSync("/dev/null", "r"),
    catch: (cause) => IOError.fromCause(cause, "open", "/dev/null")
  }).pipe(
    Effect.flatMap(FileDescriptor.adopt),
    Effect.uninterruptible,
    Effect.map(({ fd }) => Array.from({ length: count }, () => FileDescriptor.borrow(fd))),
    Effect.map((descriptors) => toBus("GetId", "ah", descriptors))
  )

/** The call is a wrong one, but any answer shows that the bus has read it. */
export const attemptOn =
  (connect: Scoped<{ readonly request: (call: Outgoing) => Effect.Effect<unknown, IOError.IOError> }>) =>
  (limit: Limit, amount: number): Effect.Effect<boolean, IOError.IOError> =>
    Effect.gen(function* () {
      const { request } = yield* connect
      const call = limit === "maxMessageBytes" ? ofBytes(amount) : yield* ofDescriptors(amount)
      const reply = yield* Effect.result(request(call))
      if (reply._tag === "Success") return true
      return reply.failure.reason._tag === "Closed" ? false : yield* reply.failure
    }).pipe(Effect.scoped)
