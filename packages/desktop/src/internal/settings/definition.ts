/** What a schema is made of, and the TypeScript types that follow from it. */
import type * as GVariant from "../../GVariant.ts"

interface Described {
  readonly default: unknown
  /** Old names that may still be stored, each with the choice that it now means. They cannot be written. */
  readonly aliases?: { readonly [old: string]: string } | undefined
  /** For `toXml`. Compiled schemas do not hold it. */
  readonly summary?: string | undefined
}

type Numbers = { readonly [name: string]: number }

export type Key =
  | (Described & {
      readonly type: string
      /** The least and the greatest value of a number. */
      readonly range?: readonly [number | bigint, number | bigint] | undefined
      /** For a string, or an array or maybe of strings. */
      readonly choices?: ReadonlyArray<string> | undefined
    })
  /** Its value is one of the names. */
  | (Described & { readonly enum: Numbers })
  /** Its value is an array of the names. Each number is one bit. */
  | (Described & { readonly flags: Numbers })

export interface Definition {
  /** Such as `/org/example/editor/`. Without one the schema is relocatable, and is given a path when it is opened. */
  readonly path?: string | undefined
  /** As in GSettings, a name has lower-case letters, digits and single dashes, such as `font-size`. */
  readonly keys: { readonly [name: string]: Key }
  /** Each lives in the folder of its name. A string is the id of an installed schema. */
  readonly children?: { readonly [name: string]: SettingsSchema | string } | undefined
}

export interface SettingsSchema<D extends Definition = Definition> {
  readonly id: string
  readonly definition: D
}

type Chosen<S, Choice> = S extends "s" ? Choice : S extends "as" ? ReadonlyArray<Choice> : GVariant.Value<S & string>

type TypeOf<K, IsInput> = K extends { readonly enum: infer Names }
  ? keyof Names & string
  : K extends { readonly flags: infer Names }
    ? ReadonlyArray<keyof Names & string>
    : K extends { readonly type: infer S; readonly choices: ReadonlyArray<infer Choice> }
      ? Chosen<S, Choice>
      : K extends { readonly type: infer S extends string }
        ? IsInput extends true
          ? GVariant.Input<S>
          : GVariant.Value<S>
        : never

export type Name<D extends Definition> = keyof D["keys"] & string

export type Value<D extends Definition, K extends Name<D>> = TypeOf<D["keys"][K], false>

export type Input<D extends Definition, K extends Name<D>> = TypeOf<D["keys"][K], true>

export interface CheckedDefaults<D extends Definition> {
  readonly keys: { readonly [K in keyof D["keys"]]: { readonly default: TypeOf<D["keys"][K], true> } }
}
