/** How the signatures of actions type their handlers and their callers. */
import type { IOError } from "@effect-gio/core/IOError"
import type { Checked, Input, Value } from "@effect-gio/dbus/DBusType"
import type { Variant } from "@effect-gio/dbus/Variant"
import type * as Effect from "effect/Effect"
import type * as Stream from "effect/Stream"
import type { SubscriptionRef } from "effect/SubscriptionRef"

/** What the caller said of itself. */
export interface Request {
  /** From the compositor or the X11 startup protocol, so that a window may take the focus. */
  readonly activationToken: string | undefined
  /** All of it, such as the `options` that a GIO program has parsed. */
  readonly platformData: ReadonlyMap<string, Variant>
}

export type Handling<A = unknown> = Effect.Effect<A, unknown, unknown>

/** An effect, or a function that gives one. */
export type Handler = Handling | ((request: Request) => Handling)

/** Each is one complete D-Bus type. */
export interface Definition {
  readonly parameter?: string | undefined
  readonly state?: string | undefined
}

export type Definitions = { readonly [name: string]: Definition }

type WithParameter<P> = { readonly parameter?: P } & (P extends string
  ? { readonly parameter: Checked<P>; readonly activate?: (parameter: Value<P>, request: Request) => Handling }
  : { readonly activate?: Handler })

type WithState<S> = { readonly state?: S } & (S extends string
  ? {
      readonly state: Checked<S>
      /** Holds the state. Its changes are announced. */
      readonly ref: SubscriptionRef<Value<S>>
      /** Takes a request for another state, and can refuse it by failing. By default the ref is set. */
      readonly setState?: (state: Value<S>, request: Request) => Handling
    }
  : { readonly ref?: never; readonly setState?: never })

/** The compiler infers one type for each key of a mapped type, so there is one for parameters and one for states. */
export type Table<Parameters, States> = {
  readonly [Name in keyof Parameters]: WithParameter<Parameters[Name]> & {
    readonly enabled?: boolean | SubscriptionRef<boolean> | undefined
  }
} & { readonly [Name in keyof States]: WithState<States[Name]> }

/** The compiler lets a misspelt key pass in an inferred type. */
export type KnownKeys<A, Known> = { readonly [Key in Exclude<keyof A, Known>]: `"${Key & string}" is not a known key` }

type ActionKey = "parameter" | "state" | "enabled" | "ref" | "activate" | "setState"

export type WellSpelt<A> = NoInfer<{ readonly [Name in keyof A]: KnownKeys<A[Name], ActionKey> }>

type EffectOf<H> = H extends Handling ? H : H extends (...args: never) => infer Result ? Result : never

/** The effects of a record of handlers. */
export type EffectsOf<A> = Extract<EffectOf<A[keyof A]>, Handling>

export type EffectsOfTable<A> = { [Name in keyof A]: EffectsOf<A[Name]> }[keyof A]

/** An action as the machinery sees it. */
export interface Erased extends Definition {
  readonly enabled?: boolean | SubscriptionRef<boolean> | undefined
  readonly ref?: SubscriptionRef<unknown> | undefined
  readonly activate?: Effect.Effect<unknown, unknown> | ((...args: Array<unknown>) => Effect.Effect<unknown, unknown>)
  readonly setState?: (state: unknown, request: Request) => Effect.Effect<unknown, unknown>
}

export interface Description {
  readonly name: string
  readonly enabled: boolean
  /** The type of its parameter, if it takes one. */
  readonly parameter: string | undefined
  readonly state: Variant | undefined
}

export interface Status<D> {
  readonly enabled: boolean
  readonly state: D extends { readonly state: infer S extends string } ? Value<S> : undefined
}

type Stateful<D> = { [Name in keyof D]: D[Name] extends { readonly state: string } ? Name : never }[keyof D] & string

export interface Remote<D> {
  /** Every action that the other side has, defined here or not. */
  readonly list: Effect.Effect<ReadonlyArray<Description>, IOError>
  readonly activate: <Name extends keyof D & string>(
    name: Name,
    ...parameter: D[Name] extends { readonly parameter: infer P extends string } ? [parameter: Input<P>] : []
  ) => Effect.Effect<void, IOError>
  /** Asks for another state, which a GIO program may ignore without saying so. */
  readonly setState: <Name extends Stateful<D>>(
    name: Name,
    state: D[Name] extends { readonly state: infer S extends string } ? Input<S> : never
  ) => Effect.Effect<void, IOError>
  readonly get: <Name extends keyof D & string>(name: Name) => Effect.Effect<Status<D[Name]>, IOError>
  /** The present status and then each different one, across restarts. It is quiet while the action is away. */
  readonly changes: <Name extends keyof D & string>(name: Name) => Stream.Stream<Status<D[Name]>, IOError>
}
