/**
 * Reads the base for an engine, for one caller at a time. A writer can be one too: a ticket can span records, and OpenSSL
 * sends nothing while it has only part of one.
 */
import type { InputStream } from "@effect-gio/core/InputStream"
import type { IOError } from "@effect-gio/core/IOError"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Option from "effect/Option"

/** `take` runs before the next read can start. A caller that meets another gets nothing, once the other has its bytes. */
export type Feeder = <A>(
  limit: number,
  take: (bytes: Option.Option<Uint8Array>) => A
) => Effect.Effect<A | undefined, IOError>

export const makeFeeder = (base: InputStream): Feeder => {
  let isBusy = false
  let other: Deferred.Deferred<undefined> | undefined
  const release = Effect.sync(() => {
    const waiting = other
    isBusy = false
    other = undefined
    if (waiting !== undefined) Deferred.doneUnsafe(waiting, Exit.succeed(undefined))
  })
  return (limit, take) =>
    Effect.uninterruptibleMask((restore) => {
      if (isBusy) return restore(Deferred.await((other ??= Deferred.makeUnsafe())))
      isBusy = true
      return Effect.ensuring(Effect.map(restore(base.read(limit)), take), release)
    })
}
