/** Reads remote properties. */
import * as Effect from "effect/Effect"
import type { Values } from "../../DBusType.ts"
import type { Variant } from "../../Variant.ts"
import { PROPERTIES } from "../names.ts"
import { invoke, messageTo, type Remote, wrongType } from "./remote.ts"

export const unwrap = (remote: Remote, name: string, variant: Variant): Effect.Effect<unknown, unknown> =>
  wrongType(remote, name, variant) ?? Effect.succeed(variant.value)

export const getLive = (
  remote: Remote,
  name: string,
  choose: (given: Variant) => Variant = (given) => given
): Effect.Effect<unknown, unknown> => {
  const { description } = remote
  const call = messageTo(remote, PROPERTIES, "Get", "ss", [description.name, name])
  return invoke(remote, call, { signature: "v", errors: description.errors }, undefined, (body) =>
    unwrap(remote, name, choose((body as Values<"v">)[0]))
  )
}

const toValues = (
  remote: Remote,
  variants: ReadonlyMap<string, Variant>
): Effect.Effect<Record<string, unknown>, unknown> => {
  const known = Array.from(variants).filter(([name]) => remote.description.properties.has(name))
  const error = known.map(([name, variant]) => wrongType(remote, name, variant)).find((each) => each !== undefined)
  return error ?? Effect.succeed(Object.fromEntries(known.map(([name, variant]) => [name, variant.value])))
}

export const getAll = (remote: Remote): Effect.Effect<Record<string, unknown>, unknown> => {
  const { description } = remote
  const call = messageTo(remote, PROPERTIES, "GetAll", "s", [description.name])
  const expected = { signature: "a{sv}", errors: description.errors }
  return invoke(remote, call, expected, undefined, (body) => toValues(remote, (body as Values<"a{sv}">)[0]))
}
