/** Keeps the properties of a remote object, as its signals say. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Variant } from "../../Variant.ts"
import * as Calls from "../connection/calls.ts"
import { descriptorsIn } from "../connection/descriptors.ts"
import { PROPERTIES } from "../names.ts"
import { followProperties } from "./news.ts"
import { getLive, unwrap } from "./properties.ts"
import { messageTo, type Remote, requestOptions } from "./remote.ts"

/** Returns the way to read a property through the cache. */
export const makeCache = (
  remote: Remote
): Effect.Effect<(name: string) => Effect.Effect<unknown, unknown>, Calls.CallError, Scope.Scope> =>
  Effect.gen(function* () {
    const { engine } = remote.internals
    const { description } = remote
    const values = new Map<string, Variant>()
    /** When each property was last heard of, so that an answer to an older question does not overwrite it. */
    const heard = new Map<string, number>()
    let now = 0
    let resetAt = 0
    const store = (name: string, variant: Variant, asked: number): void => {
      const property = description.properties.get(name)
      // A descriptor belongs to whoever asked for it.
      if (property === undefined || property.emitsChanged === false || descriptorsIn(variant).size > 0) return
      if (asked >= resetAt && asked >= (heard.get(name) ?? 0)) values.set(name, variant)
    }
    const call = messageTo(remote, PROPERTIES, "GetAll", "s", [description.name])
    // A failure only leaves the cache empty, and the read that misses then reports its own.
    const load = (done?: () => void): void => {
      const asked = now
      engine.request(call, { ...requestOptions(remote), signature: "a{sv}" }, (reply) => {
        const body = Calls.bodyOf(call, reply, "a{sv}")
        if (!(body instanceof Error)) body[0].forEach((variant, name) => store(name, variant, asked))
        done?.()
      })
    }
    yield* followProperties(remote, {
      onChange(name, variant) {
        if (!description.properties.has(name)) return
        heard.set(name, ++now)
        values.delete(name)
        if (variant !== undefined) store(name, variant, now)
      },
      onReset(isPresent) {
        resetAt = ++now
        values.clear()
        if (isPresent) load()
      }
    })
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        resetAt = Infinity
        values.clear()
      })
    )
    yield* Effect.callback<void>((resume) => load(() => resume(Effect.void)))
    return (name) =>
      Effect.suspend(() => {
        const variant = values.get(name)
        const asked = now
        if (variant !== undefined) return unwrap(remote, name, variant)
        // What a signal has brought meanwhile is given instead, or the next read could seem to go back.
        return getLive(remote, name, (fresh) => (store(name, fresh, asked), values.get(name) ?? fresh))
      })
  })
