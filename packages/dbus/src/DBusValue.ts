/**
 * Types that say more than a signature. Each can stand wherever `DBusInterface.make` takes a signature, and inside
 * another. Only the signature travels, so the other end needs to know nothing of them.
 *
 * A value that does not fit is `InvalidArgs` for the caller of a service. For a client it is an `IOError`: `InvalidData`
 * if it was received, and `InvalidArgument` if it was to be sent. Each names the place, such as `options.size`.
 */
import * as Result from "effect/Result"
import type * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import * as SchemaParser from "effect/SchemaParser"
import type { Value } from "./DBusType.ts"
import * as Choices from "./internal/values/choices.ts"
import { type Codec, codecOf, Mismatch, TypeId } from "./internal/values/codec.ts"
import * as Containers from "./internal/values/containers.ts"
import type * as T from "./internal/values/types.ts"
import type { Variant } from "./Variant.ts"

/** `A` arrives and `I` can be sent. `R` is `Scope` if it holds a descriptor. */
export interface DBusValue<out A, out I = A, out R = never> {
  readonly [TypeId]: unknown
  readonly signature: string
  /** Only for the compiler, as in `typeof Options.Type`. */
  readonly Type: A
  readonly Input: I
  readonly Services: R
}

/** What a type has become in the `definition` of an interface: its signature, of which the compiler knows more. */
export type Signature<A, I = A, R = never> = string & {
  readonly "~@effect-gio/dbus/Signature": { readonly received: A; readonly sent: I; readonly services: R }
}

export interface Optional<out Type> {
  readonly optional: Type
}

/** The key under which a dictionary keeps the entries that it does not know. A spread copies them. */
export const rest: typeof Containers.rest = Containers.rest

export interface Rest<A> {
  readonly [rest]?: ReadonlyMap<string, A> | undefined
}

export interface OpenOptions<Open extends boolean> {
  /** Lets what has no name pass as it is on the wire, for a service that may be newer than its definition. */
  readonly open?: Open | undefined
}

type Fields<Type> = { readonly [key: string]: Type | Optional<Type> }

// The other members exist only as types.
const make = <A, I, R>(codec: Codec): DBusValue<A, I, R> =>
  ({ [TypeId]: codec, signature: codec.signature }) as DBusValue<A, I, R>

const keyed = <A, I, R>(
  signature: string,
  fields: Fields<T.Type>,
  wrap: (codec: Codec) => Codec
): DBusValue<A, I, R> => {
  const entries = Object.entries(fields).map(([key, field]) => {
    const isOptional = typeof field === "object" && "optional" in field
    return [key, { codec: wrap(codecOf(isOptional ? field.optional : field)), isOptional }] as const
  })
  const [odd] = entries.find(([, { codec }]) => `a{s${codec.signature}}` !== signature) ?? []
  // No definition passes its check with such a signature, and the error shows it.
  return make(Containers.keyed(odd === undefined ? signature : `<a wrong type for the key ${odd}>`, new Map(entries)))
}

/** Marks a key of a `dictionary` or of `sections` that may be missing. */
export const optional = <const Type extends T.Type>(type: Type & T.Valid<Type>): Optional<Type> => ({ optional: type })

/** An `a{sv}` as an object, with a type for each key. */
export const dictionary = <const F extends Fields<T.Type>>(
  fields: F & T.ValidTable<F>
): DBusValue<T.ReceivedKeys<F> & Rest<Variant>, T.SentKeys<F> & Rest<Variant>, T.Owning<T.Bare<F[keyof F]>>> =>
  keyed("a{sv}", fields, Containers.inVariant)

type Section = Rest<Value<"a{sv}">>

/** An `a{sa{sv}}` as an object, with a `dictionary` for each key, as NetworkManager's settings are. */
export const sections = <const F extends Fields<"a{sv}" | DBusValue<Rest<Variant>, unknown, unknown>>>(
  fields: F
): DBusValue<T.ReceivedKeys<F> & Section, T.SentKeys<F> & Section, T.Owning<T.Bare<F[keyof F]>>> =>
  keyed("a{sa{sv}}", fields, (codec) => codec)

/** A struct as an object. Its fields travel in the order that they are written, so no name can be a number. */
export const struct = <const F extends { readonly [name: string]: T.Type }>(
  fields: F & T.ValidTable<F>
): DBusValue<T.ReceivedKeys<F>, T.SentKeys<F>, T.Owning<F[keyof F]>> => {
  const codec = Containers.struct(Object.entries<T.Type>(fields).map(([name, type]) => [name, codecOf(type)]))
  const isOrdered = !Object.keys(fields).some((name) => /^\d+$/.test(name))
  return make(isOrdered ? codec : { ...codec, signature: "<a struct with a number for a name>" })
}

export const array = <const Type extends T.Type>(
  element: Type & T.Valid<Type>
): DBusValue<ReadonlyArray<T.Received<Type>>, ReadonlyArray<T.Sent<Type>>, T.Owning<Type>> =>
  make(Containers.array(codecOf(element)))

/** A dictionary with any keys. A plain record can be sent where they are strings. */
export const map = <const Key extends T.Type, const Type extends T.Type>(
  key: Key & T.Valid<Key>,
  value: Type & T.Valid<Type>
): DBusValue<
  ReadonlyMap<T.Received<Key>, T.Received<Type>>,
  | ReadonlyMap<T.Sent<Key>, T.Sent<Type>>
  | (string extends T.Sent<Key> ? { readonly [key: string]: T.Sent<Type> } : never),
  T.Owning<Key | Type>
> => make(Containers.map(codecOf(key), codecOf(value)))

type Unnamed<S extends string, Open> = Open extends true ? Value<S> : never

/** Names for the values of a number or a string, as in `enumeration("u", { off: 0, on: 1 })`. */
export const enumeration = <
  const S extends "y" | "n" | "q" | "i" | "u" | "x" | "t" | "s",
  const Name extends string,
  const Open extends boolean = false
>(
  signature: S,
  values: { readonly [Key in Name]: Value<S> },
  { open }: OpenOptions<Open> = {}
): DBusValue<Name | Unnamed<S, NoInfer<Open>>> =>
  make(Choices.enumeration(signature, new Map(Object.entries(values)), open === true))

/** Names for bits, as in `flags("u", { read: 1, write: 2 })`. A set of them arrives, and an array can be sent too. */
export const flags = <
  const S extends "y" | "q" | "u" | "t",
  const Name extends string,
  const Open extends boolean = false
>(
  signature: S,
  bits: { readonly [Key in Name]: Value<S> },
  { open }: OpenOptions<Open> = {}
): DBusValue<
  ReadonlySet<Name | Unnamed<S, NoInfer<Open>>>,
  ReadonlySet<Name | Unnamed<S, NoInfer<Open>>> | ReadonlyArray<Name | Unnamed<S, NoInfer<Open>>>
> =>
  make(
    Choices.flags(signature, new Map(Object.entries(bits as Readonly<Record<string, number | bigint>>)), open === true)
  )

const orMismatch = (result: Result.Result<unknown, SchemaIssue.Issue>): unknown =>
  Result.getOrThrowWith(result, (issue) => new Mismatch(`is not valid: ${SchemaIssue.makeFormatterDefault()(issue)}`))

/** Any `Schema` whose encoded side is `wire`. It must be synchronous, and need no services. */
export const schema = <const Wire extends T.Type, A, Encoded extends T.Sent<Wire>>(
  wire: Wire & T.Valid<Wire>,
  codec: Schema.Codec<A, Encoded>
): DBusValue<A, A, T.Owning<Wire>> => {
  const under = codecOf(wire)
  const [decode, encode] = [SchemaParser.decodeUnknownResult(codec), SchemaParser.encodeUnknownResult(codec)]
  return make({
    signature: under.signature,
    decode: (value) => orMismatch(decode(under.decode(value))),
    encode: (value) => under.encode(orMismatch(encode(value)))
  })
}
