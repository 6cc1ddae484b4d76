/** A value with its D-Bus type. One that was received keeps its type when it is sent on. */
import { type FileDescriptor, isFileDescriptor } from "@effect-gio/core/FileDescriptor"
import * as Predicate from "effect/Predicate"
import type { Checked, Input, Value } from "./DBusType.ts"

const TypeId = "~@effect-gio/dbus/Variant"

export interface Variant<S extends string = string, A = unknown> {
  readonly [TypeId]: typeof TypeId
  readonly signature: S
  readonly value: A
}

const Impl = class Variant<S extends string, A> {
  declare readonly signature: S
  declare readonly value: A

  constructor(signature: S, value: A) {
    this.signature = signature
    this.value = value
  }

  get [TypeId](): typeof TypeId {
    return TypeId
  }
}

/** A value that does not fit the signature fails the operation that sends it. */
export const make = <const S extends string>(signature: Checked<S>, value: NoInfer<Input<S>>): Variant<S, Input<S>> =>
  new Impl(signature as S, value)

export const isVariant = (value: unknown): value is Variant =>
  value instanceof Impl || Predicate.hasProperty(value, TypeId)

/** Narrows a received variant: after `Variant.is(option, "b")`, `option.value` is a boolean. */
export const is = <const S extends string>(
  variant: Variant | undefined,
  signature: Checked<S>
): variant is Variant<S, Value<S>> => variant?.signature === signature

/** What `unwrap` makes of a value. */
export type Unwrapped<A> =
  A extends Variant<string, infer Inner>
    ? Unwrapped<Inner>
    : A extends ReadonlyMap<unknown, infer Inner>
      ? { readonly [key: string]: Unwrapped<Inner> }
      : A extends Uint8Array | FileDescriptor | ((...args: never) => unknown)
        ? A
        : A extends object
          ? { readonly [Key in keyof A]: Unwrapped<A[Key]> }
          : A

const plain = (value: unknown): unknown => {
  if (typeof value !== "object" || value === null) return value
  if (isVariant(value)) return plain(value.value)
  if (Array.isArray(value)) return value.map(plain)
  if (!(value instanceof Map) && Object.getPrototypeOf(value) !== Object.prototype) return value
  if (isFileDescriptor(value)) return value
  const entries: Iterable<readonly [unknown, unknown]> = value instanceof Map ? value : Object.entries(value)
  return Object.fromEntries(Array.from(entries, ([key, each]) => [isFileDescriptor(key) ? key.fd : key, plain(each)]))
}

/** Takes every variant out of a value, however deep, and makes an object of every dictionary. The D-Bus types are lost. */
export const unwrap = <A>(value: A): Unwrapped<A> => plain(value) as Unwrapped<A>
