/** A type that says more than its signature: the way between a program's values and those of the wire. */
import { inspect } from "node:util"
import { clip } from "../names.ts"

export const TypeId = "~@effect-gio/dbus/DBusValue"

/** Both functions throw a `Mismatch`. `decode` is only given values of its signature. */
export interface Codec {
  readonly signature: string
  readonly decode: (wire: unknown) => unknown
  readonly encode: (value: unknown) => unknown
}

/** It is no Error, since it needs no stack. */
export class Mismatch {
  private readonly problem: string
  private location = ""

  constructor(problem: string) {
    this.problem = problem
  }

  static expected(what: string, value: unknown): Mismatch {
    const shown = inspect(value, { depth: 0, maxArrayLength: 4, maxStringLength: 60, breakLength: Infinity })
    return new Mismatch(`must be ${what}, not ${shown}`)
  }

  /** What a conversion threw, as seen from the container that has the value under `key`. */
  static at(key: unknown, thrown: unknown): Mismatch {
    const mismatch = thrown instanceof Mismatch ? thrown : new Mismatch(`cannot be converted: ${String(thrown)}`)
    mismatch.location = clip(String(key), 60) + (mismatch.location && `.${mismatch.location}`)
    return mismatch
  }

  get text(): string {
    return `${this.location} ${this.problem}`
  }
}

export const convertAt = (key: unknown, convert: (value: unknown) => unknown, value: unknown): unknown => {
  try {
    return convert(value)
  } catch (thrown) {
    throw Mismatch.at(key, thrown)
  }
}

const same = (value: unknown): unknown => value

export const isTyped = (type: unknown): type is { readonly [TypeId]: Codec } =>
  typeof type === "object" && type !== null && TypeId in type

/** What is neither a type nor a string gets a signature that is refused, with its name, where the definition is checked. */
export const codecOf = (type: unknown): Codec =>
  isTyped(type) ? type[TypeId] : { signature: String(type), decode: same, encode: same }
