/**
 * The text and binary forms of GLib's values. A value is the dbus package's `Variant`, with the same TypeScript types
 * and these more: a maybe (`m`) is an `Option`, a handle (`h`) is a number, `()` is the empty tuple, and a dictionary
 * entry outside an array is a pair.
 *
 * Every form is limited to 16 MiB, 1,000,000 values and a depth of 128; past that the error is `LimitExceeded`. A
 * tuple's type has at most 1,024 characters.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type * as DBusType from "@effect-gio/dbus/DBusType"
import type { Variant } from "@effect-gio/dbus/Variant"
import type * as Option from "effect/Option"
import * as Result from "effect/Result"
import { normalize } from "./internal/gvariant/check.ts"
import { decode as decodeBytes } from "./internal/gvariant/decode.ts"
import { encode as encodeBytes } from "./internal/gvariant/encode.ts"
import { parse as parseText } from "./internal/gvariant/parse.ts"
import { print } from "./internal/gvariant/print.ts"
import { box } from "./internal/gvariant/type.ts"
import { attempt, quote } from "./internal/malformed.ts"

type Leaf = "b" | "y" | "n" | "q" | "i" | "u" | "h" | "x" | "t" | "d" | "s" | "o" | "g" | "v"

type Dictionary<K, V, IsInput> = [IsInput, K] extends [true, string]
  ? ReadonlyMap<K, V> | { readonly [key: string]: V }
  : ReadonlyMap<K, V>

/** The first complete type of `S` and the text after it, or `false`. */
type Head<S, IsInput> = S extends `${infer Code extends Leaf}${infer Rest}`
  ? [Code extends "h" ? number : DBusType.Value<Code>, Rest]
  : S extends `${infer Code extends "a" | "m"}${infer Inner}`
    ? Head<Inner, IsInput> extends [infer A, infer Rest]
      ? [Code extends "m" ? Option.Option<A> : ArrayOf<A, Inner, IsInput>, Rest]
      : false
    : S extends `(${infer Inner}`
      ? Fields<Inner, IsInput, ")", []>
      : S extends `{${infer Inner}`
        ? Fields<Inner, IsInput, "}", []>
        : false

type ArrayOf<A, Inner, IsInput> = Inner extends `y${string}`
  ? Uint8Array
  : [Inner, A] extends [`{${string}`, readonly [infer K, infer V]]
    ? Dictionary<K, V, IsInput>
    : ReadonlyArray<A>

type Fields<S, IsInput, End extends string, Done extends Array<unknown>> = S extends `${End}${infer Rest}`
  ? [Readonly<Done>, Rest]
  : Head<S, IsInput> extends [infer A, infer Rest]
    ? Fields<Rest, IsInput, End, [...Done, A]>
    : false

type Whole<S extends string, IsInput> = string extends S ? unknown : Head<S, IsInput> extends [infer A, ""] ? A : never

/** What is read for a type: `Value<"ms">` is `Option<string>`. */
export type Value<S extends string> = Whole<S, false>

/** What can be written for a type. A plain record does for a dictionary whose keys are strings. */
export type Input<S extends string> = Whole<S, true>

/** `Variant.make` for any of these types. A value that does not fit fails the operation that it is given to. */
export const make = <const S extends string>(type: S, value: NoInfer<Input<S>>): Variant<S, Input<S>> =>
  box(type, value) as Variant<S, Input<S>>

/** `Variant.is` for any of these types. */
export const is = <const S extends string>(variant: Variant | undefined, type: S): variant is Variant<S, Value<S>> =>
  variant?.signature === type

export interface FormatOptions {
  /** Whether the text says its type where that is not plain, as in `uint32 5` and `@as []`. True by default. */
  readonly annotate?: boolean | undefined
}

/** As `gsettings get` prints it. For a value that does not fit its type it gives the reason, which does not parse. */
export const format = (variant: Variant, { annotate = true }: FormatOptions = {}): string =>
  Result.getOrElse(
    attempt("InvalidArgument", "print", "a GVariant", () => print(normalize(variant), annotate)),
    ({ description }) => `(invalid: ${description})`
  )

/** Reads text as a value of `type`, or of the type that the text implies. Fails with `InvalidData`, saying where. */
export const parse = <const S extends string = string>(
  text: string,
  type?: S
): Result.Result<Variant<S, Value<S>>, IOError> =>
  attempt("InvalidData", "parse the GVariant", quote(text), () => parseText(text, type) as Variant<S, Value<S>>)

/** Little-endian, and without the type. Fails with `InvalidArgument` if the value does not fit its type. */
export const encode = (variant: Variant): Result.Result<Uint8Array, IOError> =>
  attempt("InvalidArgument", "encode", "a GVariant", () => encodeBytes(normalize(variant)))

/**
 * The inverse of `encode`. Damaged bytes fail with `InvalidData`, where GLib would make up a value. Of two entries with
 * one key, a dictionary keeps the first.
 */
export const decode = <const S extends string>(
  bytes: Uint8Array,
  type: S
): Result.Result<Variant<S, Value<S>>, IOError> =>
  attempt("InvalidData", "decode", "a GVariant", () => decodeBytes(type, bytes) as Variant<S, Value<S>>)
