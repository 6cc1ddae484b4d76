/** Reads remote properties. */
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { isDBusError } from "../../DBusError.ts"
import type { Values } from "../../DBusType.ts"
import type { Variant } from "../../Variant.ts"
import { PROPERTIES } from "../names.ts"
import { invoke, messageTo, type Remote, valueOf } from "./remote.ts"

export const unwrap = (remote: Remote, name: string, variant: Variant): Effect.Effect<unknown, unknown> =>
  Effect.fromResult(valueOf(remote, name, variant))

/** GLib and dbus-python say `InvalidArgs` of a property that they do not have. */
export const isAbsence = (error: unknown): boolean =>
  isDBusError(error) && (error.reason._tag === "UnknownProperty" || error.reason._tag === "InvalidArgs")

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
  const values = known.map(([name, variant]) =>
    Result.map(valueOf(remote, name, variant), (value) => [name, value] as const)
  )
  return Effect.fromResult(Result.map(Result.all(values), (entries) => Object.fromEntries(entries)))
}

export const getAll = (remote: Remote): Effect.Effect<Record<string, unknown>, unknown> => {
  const { description } = remote
  const call = messageTo(remote, PROPERTIES, "GetAll", "s", [description.name])
  const expected = { signature: "a{sv}", errors: description.errors }
  return invoke(remote, call, expected, undefined, (body) => toValues(remote, (body as Values<"a{sv}">)[0]))
}
