/** Works out the types of values that are made of others. */
import type * as Scope from "effect/Scope"
import type { Checked, Input, Value } from "../../DBusType.ts"
import type { DBusValue, Optional, Signature } from "../../DBusValue.ts"

export type Type = string | DBusValue<unknown, unknown, unknown>

export type Bare<T> = T extends Optional<infer Inner> ? Inner : T

export type Received<T> = T extends DBusValue<infer A, unknown, unknown> ? A : Value<T & string>

export type Sent<T> = T extends DBusValue<unknown, infer I, unknown> ? I : Input<T & string>

/** A descriptor in a reply needs a scope to own it. */
export type Owning<T> = T extends DBusValue<unknown, unknown, infer R> | Signature<unknown, unknown, infer R>
  ? R
  : string extends T
    ? never
    : T extends `${string}h${string}`
      ? Scope.Scope
      : never

export type Valid<T> = T extends string ? Checked<T> : T

export type ValidTable<F> = { readonly [Key in keyof F]: Valid<F[Key]> }

type Flat<A> = { readonly [Key in keyof A]: A[Key] } & {}

type OptionalKeys<F> = { [Key in keyof F]: F[Key] extends Optional<Type> ? Key : never }[keyof F]

export type ReceivedKeys<F> = Flat<
  { [Key in Exclude<keyof F, OptionalKeys<F>>]: Received<F[Key]> } & {
    [Key in OptionalKeys<F>]?: Received<Bare<F[Key]>>
  }
>

export type SentKeys<F> = Flat<
  { [Key in Exclude<keyof F, OptionalKeys<F>>]: Sent<F[Key]> } & {
    [Key in OptionalKeys<F>]?: Sent<Bare<F[Key]>> | undefined
  }
>

/** A definition, or any part of one, with each of its types as a signature. */
export type Lowered<A> =
  A extends DBusValue<infer Out, infer In, infer R>
    ? Signature<Out, In, R>
    : A extends string | boolean | undefined | (abstract new (...args: never) => unknown)
      ? A
      : { [Key in keyof A]: Lowered<A[Key]> }
