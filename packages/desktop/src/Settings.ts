/**
 * A program's settings, shared with GIO programs and `gsettings`.
 *
 * Opening holds nothing, so there is nothing to close. Each read gives what is stored at that moment, and each write has
 * been stored when it returns. A write that is interrupted is stored whole or not at all. A stored value that the schema
 * does not allow reads as the default, and is logged as a warning.
 */
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import * as IOError from "@effect-gio/core/IOError"
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { SubscriptionRef } from "effect/SubscriptionRef"
import { box } from "./internal/gvariant/type.ts"
import { attempt, Malformed, quote } from "./internal/malformed.ts"
import { bind, type Mapping } from "./internal/settings/bind.ts"
import { checkKeys, checkPath } from "./internal/settings/keys.ts"
import { type Edit, type Event, Store } from "./internal/settings/store.ts"
import { extensionPoint, SettingsBackend } from "./SettingsBackend.ts"
import { type Definition, type Input, lookup, type Name, type SettingsSchema, type Value } from "./SettingsSchema.ts"

export type { Event, Mapping }

type Operation<A = void> = Effect.Effect<A, IOError.IOError>
type Opening<A> = Effect.Effect<A, IOError.IOError, Scope.Scope>

type Children<D extends Definition> = "children" extends keyof D ? NonNullable<D["children"]> : {}

type DefinitionOf<Child> = Child extends SettingsSchema<infer D> ? D : Definition

/** A key or child that the schema lacks fails with `NotFound`. */
export interface Settings<D extends Definition = Definition> {
  readonly schema: SettingsSchema<D>
  readonly path: string
  readonly keys: ReadonlyArray<Name<D>>
  readonly children: ReadonlyArray<keyof Children<D> & string>
  readonly get: <K extends Name<D>>(key: K) => Operation<Value<D, K>>
  readonly getVariant: (key: Name<D>) => Operation<Variant>
  /** What a reset would leave: the administrator's default, or else the schema's. */
  readonly getDefault: <K extends Name<D>>(key: K) => Operation<Value<D, K>>
  /** What the user has set, even if it equals the default or a lock now hides it. */
  readonly getUserValue: <K extends Name<D>>(key: K) => Operation<Option.Option<Value<D, K>>>
  /** Fails with `InvalidArgument` for a value that the schema does not allow, and `ReadOnly` unless `isWritable`. */
  readonly set: <K extends Name<D>>(key: K, value: Input<D, K>) => Operation
  readonly setVariant: (key: Name<D>, value: Variant) => Operation
  /** Makes all the changes or none, and readers see them together. A key that is `undefined` is left alone. */
  readonly apply: (
    values: { readonly [K in Name<D>]?: Input<D, K> | undefined },
    options?: { readonly reset?: ReadonlyArray<Name<D>> | undefined }
  ) => Operation
  readonly reset: (key: Name<D>) => Operation
  readonly isWritable: (key: Name<D>) => Operation<boolean>
  /** The current value, then each different one. A slow reader skips to the latest. */
  readonly changes: <K extends Name<D>>(key: K) => Stream.Stream<Value<D, K>, IOError.IOError>
  /** Which keys differ, from the moment this returns, for one consumer. It fails with `Closed` when the scope ends. */
  readonly subscribe: Opening<Stream.Stream<Event<Name<D>>, IOError.IOError>>
  /**
   * Sets the ref from the key before it returns, and then each from the other until the scope ends. A value that cannot
   * be stored is logged, and the ref goes back. A scope that succeeds waits up to five seconds to store the last change.
   */
  readonly bind: {
    <K extends Name<D>>(key: K, ref: SubscriptionRef<Value<D, K>>): Opening<void>
    <K extends Name<D>, A>(
      key: K,
      ref: SubscriptionRef<A>,
      mapping: Mapping<Value<D, K>, Input<D, K>, A>
    ): Opening<void>
  }
  readonly child: <C extends keyof Children<D> & string>(name: C) => Operation<Settings<DefinitionOf<Children<D>[C]>>>
}

export interface Options {
  /** Where a relocatable schema's keys are, such as `/org/example/profiles/work/`. */
  readonly path?: string | undefined
}

type Types = { readonly [key: string]: string }

export interface InstalledOptions<T extends Types> extends Options {
  /** The keys that the program uses, with their types. They are checked against the schema, and type the result. */
  readonly types?: T | undefined
}

type Typed<T extends Types> = string extends keyof T
  ? Definition
  : {
      readonly keys: { readonly [K in keyof T]: { readonly type: T[K]; readonly default: unknown } }
      readonly children: { readonly [name: string]: string }
    }

const storeOf = (
  backend: SettingsBackend,
  { id, definition }: SettingsSchema,
  options: InstalledOptions<Types>
): Store => {
  const keys = checkKeys(definition)
  const path = options.path ?? definition.path
  if (path === undefined) throw new Malformed("it is relocatable, so it needs a path")
  checkPath(path)
  if (path !== (definition.path ?? path)) throw new Malformed(`it is fixed at ${definition.path}, not ${path}`)
  for (const [name, type] of Object.entries(options.types ?? {})) {
    const actual = keys.get(name)?.type
    if (actual === undefined) throw new Malformed(`it has no key ${quote(name)}`)
    if (actual !== type) throw new Malformed(`its key ${name} has the type ${actual}, not ${type}`)
  }
  return new Store(backend, id, path, keys)
}

const openIn: (
  backend: SettingsBackend,
  source: SettingsSchema | string,
  options: InstalledOptions<Types>
) => Operation<Settings> = Effect.fnUntraced(function* (backend, source, options) {
  const schema = typeof source === "string" ? yield* lookup(source) : source
  const store = yield* Effect.fromResult(
    attempt("InvalidArgument", "open the settings", schema.id, () => storeOf(backend, schema, options))
  )
  const children = new Map(Object.entries(schema.definition.children ?? {}))
  const valueOf = (variant: Variant): unknown => variant.value
  return {
    schema,
    path: store.path,
    keys: [...store.keys.keys()],
    children: [...children.keys()],
    get: (key) => Effect.map(store.get(key), valueOf),
    getVariant: (key) => store.get(key),
    getDefault: (key) => Effect.map(store.get(key, "system"), valueOf),
    getUserValue: (key) => Effect.map(store.stored(key, "user"), (found) => Option.fromUndefinedOr(found?.value)),
    set: (key, value) => store.write([[key, (type) => box(type, value)]]),
    setVariant: (key, value) => store.write([[key, () => value]]),
    apply: (values, { reset = [] } = {}) =>
      store.write([
        ...reset.map((key): Edit => [key]),
        ...Object.entries(values)
          .filter(([, value]) => value !== undefined)
          .map(([key, value]): Edit => [key, (type) => box(type, value)])
      ]),
    reset: (key) => store.write([[key]]),
    isWritable: (key) => store.isWritable(key),
    changes: (key) => Stream.map(store.changes(key), valueOf),
    subscribe: store.subscribe(),
    bind: <A>(key: string, ref: SubscriptionRef<A>, mapping?: Mapping<unknown, unknown, A>) =>
      bind(store, key, ref, mapping ?? { toRef: (value) => value as A, toSetting: identity }),
    child(name) {
      const child = children.get(name)
      if (child !== undefined) return openIn(backend, child, { path: `${store.path}${name}/` })
      const description = `its children are ${[...children.keys()].join(", ") || "none"}`
      return IOError.make("NotFound", { operation: `find the child ${quote(name)} of`, target: schema.id, description })
    }
  }
})

/** Opens the settings of a schema, or of an installed schema by its id. */
export function open<D extends Definition>(
  schema: SettingsSchema<D>,
  options?: Options
): Effect.Effect<Settings<D>, IOError.IOError, SettingsBackend>
export function open<const T extends Types = Types>(
  id: string,
  options?: InstalledOptions<T>
): Effect.Effect<Settings<Typed<T>>, IOError.IOError, SettingsBackend>
export function open(
  schema: SettingsSchema | string,
  options: InstalledOptions<Types> = {}
): Effect.Effect<unknown, IOError.IOError, SettingsBackend> {
  return SettingsBackend.use((backend) => openIn(backend, schema, options))
}

/** The backend that `GSETTINGS_BACKEND` names. By default it is dconf where that is installed, and else a key file. */
export const layer: Layer.Layer<SettingsBackend, IOError.IOError> = ExtensionPoint.layer(extensionPoint)
