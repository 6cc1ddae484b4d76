/** Reads remote properties, follows their changes, and caches them. */
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Values } from "../../DBusType.ts"
import type { Variant } from "../../Variant.ts"
import * as Calls from "../connection/calls.ts"
import { holdIn } from "../connection/descriptors.ts"
import { footprint } from "../connection/footprint.ts"
import { makeInbox } from "../connection/inbox.ts"
import { PROPERTIES } from "../names.ts"
import {
  changesRule,
  declared,
  hasSignature,
  invoke,
  isAbsence,
  messageTo,
  onPresence,
  type Remote,
  requestOptions,
  wrongType
} from "./remote.ts"

const unwrap = (remote: Remote, name: string, variant: Variant): Effect.Effect<unknown, unknown> =>
  wrongType(remote, name, variant) ?? Effect.succeed(variant.value)

export const getLive = (
  remote: Remote,
  name: string,
  onValue?: (variant: Variant) => void
): Effect.Effect<unknown, unknown> => {
  const { description } = remote
  const call = messageTo(remote, PROPERTIES, "Get", "ss", [description.name, name])
  return invoke(
    remote,
    call,
    { span: `${PROPERTIES}/Get`, signature: "v", errors: description.errors },
    undefined,
    (body) => {
      const [variant] = body as Values<"v">
      onValue?.(variant)
      return unwrap(remote, name, variant)
    }
  )
}

const toValues = (
  remote: Remote,
  variants: ReadonlyMap<string, Variant>
): Effect.Effect<Record<string, unknown>, unknown> => {
  const known = Array.from(variants).filter(([name]) => remote.description.properties.has(name))
  const error = known.map(([name, variant]) => wrongType(remote, name, variant)).find((each) => each !== undefined)
  return error ?? Effect.succeed(Object.fromEntries(known.map(([name, variant]) => [name, variant.value])))
}

export const getAll = (remote: Remote): Effect.Effect<Record<string, unknown>, unknown> => {
  const { description } = remote
  const call = messageTo(remote, PROPERTIES, "GetAll", "s", [description.name])
  const expected = { span: `${PROPERTIES}/GetAll`, signature: "a{sv}", errors: description.errors }
  return invoke(remote, call, expected, undefined, (body) => toValues(remote, (body as Values<"a{sv}">)[0]))
}

/** Calls `onChange` for each property that changes, with no value if it is only invalidated, and `onReset` for each new owner. */
const follow = (
  remote: Remote,
  onChange: (name: string, variant: Variant | undefined) => void,
  onReset: (isPresent: boolean) => void
): Effect.Effect<void, Calls.CallError, Scope.Scope> =>
  Effect.gen(function* () {
    const { signals } = remote.internals
    const scope = yield* Scope.Scope
    yield* signals.listen(changesRule(remote), (signal) => {
      if (!hasSignature(remote.internals, signal, "sa{sv}as")) return
      holdIn(signal, scope)
      const [, changed, invalidated] = signal.body as Values<"sa{sv}as">
      changed.forEach((variant, name) => onChange(name, variant))
      for (const name of invalidated) onChange(name, undefined)
    })
    yield* onPresence(remote, onReset)
  })

export const changes = (remote: Remote, name: string): Stream.Stream<unknown, unknown> =>
  Effect.gen(function* () {
    const { engine } = remote.internals
    const { description } = remote
    const scope = yield* Scope.Scope
    const inbox = yield* makeInbox<unknown, unknown>(engine, `the changes of ${description.name}.${name}`)
    const call = messageTo(remote, PROPERTIES, "Get", "ss", [description.name, name])
    // An answer is out of date once anything newer has come or been asked for.
    let version = 0
    const offer = (variant: Variant): void => {
      version++
      const error = wrongType(remote, name, variant)
      if (error === undefined) inbox.offer(variant.value, footprint(variant))
      else inbox.fail(error)
    }
    const fetch = (): void => {
      const asked = ++version
      engine.request(call, requestOptions(remote), (reply) => {
        if (asked !== version) return
        if (!Calls.isFailure(reply)) holdIn(reply, scope)
        const body = Calls.bodyOf(call, reply, "v")
        if (!(body instanceof Error)) offer(body[0])
        else if (!isAbsence(body)) inbox.fail(declared(body, description.errors))
      })
    }
    yield* follow(
      remote,
      (changed, variant) => changed === name && (variant === undefined ? fetch() : offer(variant)),
      (isPresent) => isPresent && fetch()
    )
    if (version === 0) fetch()
    return inbox.stream
  }).pipe(Stream.unwrap)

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
      if (property === undefined || property.emitsChanged === false || property.type.includes("h")) return
      if (asked >= resetAt && asked >= (heard.get(name) ?? 0)) values.set(name, variant)
    }
    const call = messageTo(remote, PROPERTIES, "GetAll", "s", [description.name])
    // A failure only leaves the cache empty, and the read that misses then reports its own.
    const load = (done?: () => void): void => {
      const asked = now
      engine.request(call, requestOptions(remote), (reply) => {
        const body = Calls.bodyOf(call, reply, "a{sv}")
        if (!(body instanceof Error)) body[0].forEach((variant, name) => store(name, variant, asked))
        done?.()
      })
    }
    yield* follow(
      remote,
      (name, variant) => {
        if (!description.properties.has(name)) return
        heard.set(name, ++now)
        values.delete(name)
        if (variant !== undefined) store(name, variant, now)
      },
      (isPresent) => {
        resetAt = ++now
        values.clear()
        if (isPresent) load()
      }
    )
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
        return variant ? unwrap(remote, name, variant) : getLive(remote, name, (fresh) => store(name, fresh, asked))
      })
  })
