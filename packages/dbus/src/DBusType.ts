/**
 * The TypeScript types of D-Bus values, worked out from signatures by the compiler.
 *
 * | signature | value |
 * |---|---|
 * | `y n q i u d` | `number` |
 * | `x t` | `bigint` |
 * | `b` | `boolean` |
 * | `s o g` | `string` |
 * | `h` | `FileDescriptor` |
 * | `v` | `Variant` |
 * | `ay` | `Uint8Array` |
 * | other arrays, structs | readonly arrays, readonly tuples |
 * | dictionaries | `ReadonlyMap`; a plain record is accepted too where keys are strings |
 */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import type { Signature } from "./DBusValue.ts"
import type { Variant } from "./Variant.ts"

interface Basic {
  y: number
  n: number
  q: number
  i: number
  u: number
  d: number
  x: bigint
  t: bigint
  b: boolean
  s: string
  o: string
  g: string
  h: FileDescriptor
}

type Direction = "received" | "sent"

type Dictionary<K, V, D extends Direction> = [D, K] extends ["sent", string]
  ? ReadonlyMap<K, V> | { readonly [key: string]: V }
  : ReadonlyMap<K, V>

/** The first complete type of `S` and the text after it, or `false`. */
type First<S, D extends Direction> = S extends `ay${infer Rest}`
  ? [Uint8Array, Rest]
  : S extends `a{${infer Key extends keyof Basic}${infer Rest}`
    ? First<Rest, D> extends [infer V, `}${infer After}`]
      ? [Dictionary<Basic[Key], V, D>, After]
      : false
    : S extends `a${infer Rest}`
      ? First<Rest, D> extends [infer Element, infer After]
        ? [ReadonlyArray<Element>, After]
        : false
      : S extends `(${infer Rest}`
        ? Sequence<Rest, D> extends [infer Fields extends [unknown, ...Array<unknown>], `)${infer After}`]
          ? [Readonly<Fields>, After]
          : false
        : S extends `v${infer Rest}`
          ? [Variant, Rest]
          : S extends `${infer Code extends keyof Basic}${infer Rest}`
            ? [Basic[Code], Rest]
            : false

type Sequence<S, D extends Direction, Done extends Array<unknown> = []> =
  First<S, D> extends [infer Next, infer Rest] ? Sequence<Rest, D, [...Done, Next]> : [Done, S]

type One<S extends string, D extends Direction> = string extends S
  ? unknown
  : S extends Signature<infer Received, infer Sent, unknown>
    ? D extends "sent"
      ? Sent
      : Received
    : First<S, D> extends [infer A, ""]
      ? A
      : never

type All<S extends string, D extends Direction> = string extends S
  ? ReadonlyArray<unknown>
  : Sequence<S, D> extends [infer Done extends Array<unknown>, ""]
    ? Readonly<Done>
    : never

/** What arrives for one complete type: `Value<"a{sv}">` is `ReadonlyMap<string, Variant>`. */
export type Value<S extends string> = One<S, "received">

/** What can be sent for one complete type. */
export type Input<S extends string> = One<S, "sent">

/** What arrives for a message's signature: `Values<"su">` is `readonly [string, number]`. */
export type Values<S extends string> = All<S, "received">

export type Inputs<S extends string> = All<S, "sent">

/** `S` if it is one complete type, and otherwise a complaint for the compiler to print. */
export type Checked<S extends string> = [Value<S>] extends [never] ? `"${S}" is not one complete D-Bus type` : S
