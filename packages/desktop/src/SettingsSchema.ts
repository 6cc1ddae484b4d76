/** Which keys some settings have, with their types, defaults and allowed values: defined here, or installed. */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type * as Result from "effect/Result"
import { attempt } from "./internal/malformed.ts"
import * as Compiled from "./internal/settings/compiled.ts"
import type { CheckedDefaults, Definition, SettingsSchema } from "./internal/settings/definition.ts"
import * as Xml from "./internal/settings/xml.ts"

export type { Definition, Input, Key, Name, SettingsSchema, Value } from "./internal/settings/definition.ts"

/**
 * A default of the wrong type does not compile. Any other mistake fails `Settings.open` with `InvalidArgument`. As in
 * GSettings, the name of a key or a child has lower-case letters, digits and single dashes. An enum's value is its
 * name, and that of flags an array of names; their numbers are in `definition`.
 */
export const make = <const D extends Definition>(
  id: string,
  definition: D & CheckedDefaults<D>
): SettingsSchema<D> => ({
  id,
  definition
})

/**
 * An installed schema, from the first that has it of the folders in `GSETTINGS_SCHEMA_DIR` and the XDG data folders.
 * Its defaults include the vendor's overrides for `XDG_CURRENT_DESKTOP`. Fails with `NotFound` or `InvalidData`.
 */
export const lookup: (id: string) => Effect.Effect<SettingsSchema, IOError> = Compiled.lookup

/** The ids of the installed schemas, sorted. A file of them that cannot be read is logged as a warning. */
export const list: Effect.Effect<ReadonlyArray<string>> = Compiled.list

/**
 * A `.gschema.xml` file of the schema and its children, to install so that `gsettings` and GIO programs know it. The
 * names of enums and flags need at least two characters, and distinct numbers.
 */
export const toXml = (schema: SettingsSchema): Result.Result<string, IOError> =>
  attempt("InvalidArgument", "write the XML of the schema", schema.id, () => Xml.toXml(schema))
