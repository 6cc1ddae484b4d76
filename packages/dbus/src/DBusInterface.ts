/**
 * One definition of an interface, from which the client, the server, introspection and the mapping of errors all come.
 * Arguments go on the wire in the order that they are written.
 *
 * To name a type, use `DBusType.Value<"a{sv}">` for what arrives and `Input` for what can be sent, `Received` and
 * `Sent` for a table of arguments, `Declared` for errors, and `DBusProxy`, `DBusObject` or `Implementation` of an
 * interface's `definition`. An exported function that is generic in the definition, and returns part of a proxy or an object,
 * needs its return type written out.
 */
import type { Input, Value } from "./DBusType.ts"
import type { Field, In, Methods, Out, Properties, Signals } from "./internal/definition.ts"
import { lower } from "./internal/values/lower.ts"
import type { Lowered, Type, Valid, ValidTable } from "./internal/values/types.ts"

/** Signatures by argument name. */
export type Arguments = { readonly [name: string]: string }

/** Error classes by D-Bus name. Only an error's `message` travels. */
export type Errors = { readonly [errorName: string]: new (fields: { readonly message: string }) => object }

interface Annotated {
  /** For introspection, such as `{ "org.freedesktop.DBus.Deprecated": "true" }`. */
  readonly annotations?: { readonly [name: string]: string } | undefined
}

export interface Method extends Annotated {
  readonly in?: Arguments | undefined
  readonly out?: Arguments | undefined
  readonly errors?: Errors | undefined
}

export interface Property extends Annotated {
  readonly type: string
  readonly access: "read" | "write" | "readwrite"
  /** What `PropertiesChanged` says of it: the value (the default), only the name, or nothing. `"const"` never changes. */
  readonly emitsChanged?: boolean | "invalidates" | "const" | undefined
  /** An object may lack it, for good or while its value is `undefined`. A proxy then reads `undefined`. */
  readonly optional?: boolean | undefined
}

export interface Definition extends Annotated {
  readonly methods?: { readonly [name: string]: Method } | undefined
  readonly properties?: { readonly [name: string]: Property } | undefined
  readonly signals?: { readonly [name: string]: Arguments } | undefined
  /** What any method or property can fail with. */
  readonly errors?: Errors | undefined
}

export interface DBusInterface<D extends Definition = Definition> {
  readonly name: string
  readonly definition: D
}

/** Arguments as they arrive. */
export type Received<A> = { readonly [Name in keyof A]: Value<A[Name] & string> }

/** Arguments as they can be sent. */
export type Sent<A> = { readonly [Name in keyof A]: Input<A[Name] & string> }

/** The errors that a method or a whole definition declares. */
export type Declared<A> = Field<A, "errors">[keyof Field<A, "errors">] extends infer Class
  ? Class extends new (fields: never) => infer Instance
    ? string extends keyof Field<A, "errors">
      ? never
      : Instance
    : never
  : never

type Types = { readonly [name: string]: Type }

/** A definition as it is written, where a `DBusValue` can stand for a signature. */
interface Draft extends Omit<Definition, "methods" | "properties" | "signals"> {
  readonly methods?:
    | {
        readonly [name: string]: Omit<Method, "in" | "out"> & {
          readonly in?: Types | undefined
          readonly out?: Types | undefined
        }
      }
    | undefined
  readonly properties?: { readonly [name: string]: Omit<Property, "type"> & { readonly type: Type } } | undefined
  readonly signals?: { readonly [name: string]: Types } | undefined
}

type Made<D> = D extends Definition ? D : Lowered<D> extends infer Plain extends Definition ? Plain : never

/** The compiler lets a misspelt key pass in an inferred type, and what it was to declare would be missing. */
type KnownKeys<A, Known> = {
  readonly [Key in Exclude<keyof A, keyof Known>]: `"${Key & string}" is not a known key`
}

interface CheckedDefinition<D> {
  readonly methods?:
    | {
        readonly [Name in keyof Methods<D>]: {
          readonly in?: ValidTable<In<Methods<D>[Name]>> | undefined
          readonly out?: ValidTable<Out<Methods<D>[Name]>> | undefined
        } & Omit<Method, "in" | "out"> &
          KnownKeys<Methods<D>[Name], Method>
      }
    | undefined
  readonly properties?:
    | {
        readonly [Name in keyof Properties<D>]: { readonly type: Valid<Field<Properties<D>[Name], "type">> } & Omit<
          Property,
          "type"
        > &
          KnownKeys<Properties<D>[Name], Property>
      }
    | undefined
  readonly signals?: { readonly [Name in keyof Signals<D>]: ValidTable<Signals<D>[Name]> } | undefined
}

/** An invalid signature or key does not compile. An invalid name fails `serve` and `DBusProxy.make` with `InvalidArgument`. */
export const make = <const D extends Draft & CheckedDefinition<D> & KnownKeys<D, Definition>>(
  name: string,
  definition: D
): DBusInterface<Made<D>> =>
  // `lower` does to the value what `Made` does to its type.
  ({ name, definition: lower(definition) as Made<D> })
