/** Says which picture stands for something, and finds its file. It draws nothing. An application's is `app.icon`. */
import * as IOError from "@effect-gio/core/IOError"
import * as ContentType from "@effect-gio/fs/ContentType"
import * as File from "@effect-gio/fs/File"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Result from "effect/Result"
import * as Forms from "./internal/icons/icon.ts"
import type { Icon } from "./internal/icons/icon.ts"
import { findIcon } from "./internal/icons/theme.ts"
import { attempt, quote } from "./internal/malformed.ts"

export type { Icon }

export interface ThemedOptions {
  /** Also tries each name cut at its dashes: `drive-harddisk` and `drive` for `drive-harddisk-usb`. */
  readonly fallbacks?: boolean | undefined
}

const shortenings = (name: string): Array<string> =>
  name.split("-").map((_, index, parts) => parts.slice(0, parts.length - index).join("-"))

/** The best name first. */
export const themed = (names: string | ReadonlyArray<string>, { fallbacks }: ThemedOptions = {}): Icon =>
  Forms.themed(...new Set([names].flat().flatMap((name) => (fallbacks ? shortenings(name) : name))))

export const fromFile = (file: File.File): Icon => ({ _tag: "File", file })

export const fromBytes = (bytes: Uint8Array): Icon => ({ _tag: "Bytes", bytes })

export interface ContentTypeOptions {
  /** Prefers the one-coloured icons, which otherwise come last. */
  readonly symbolic?: boolean | undefined
}

export const forContentType = (type: string, { symbolic }: ContentTypeOptions = {}): Effect.Effect<Icon> =>
  Effect.map(ContentType.iconNames(type), (names) => {
    const symbols = names.map((name) => `${name}-symbolic`)
    return themed(symbolic ? [...symbols, ...names] : [...names, ...symbols])
  })

/** GIO's string form, for a setting or another program. As in GIO, an icon of bytes has none. */
export const format = (icon: Icon): Option.Option<string> => Option.fromUndefinedOr(Forms.format(icon))

/** Reads a name, a path, a URI, or GIO's form of several names. Fails with `InvalidData`. */
export const parse = (text: string): Result.Result<Icon, IOError.IOError> =>
  attempt("InvalidData", "read the icon", quote(text), () => Forms.parse(text))

export interface LookupOptions {
  /** Such as `"Adwaita"`. Its parents come next, then `hicolor`, and then icons that are in no theme. */
  readonly theme?: string | undefined
  /** In logical pixels. 48 by default. */
  readonly size?: number | undefined
  readonly scale?: number | undefined
}

/** The PNG, SVG or XPM file nearest in size, from the first theme that has one. A file icon gives its own file. */
export const lookup = (
  icon: Icon,
  { theme = "hicolor", size = 48, scale = 1 }: LookupOptions = {}
): Effect.Effect<Option.Option<File.File>, IOError.IOError> => {
  if (![size, scale].every((each) => each > 0 && Number.isFinite(each))) {
    const description = "the size and the scale must be positive numbers"
    return IOError.make("InvalidArgument", { operation: "look up", target: "an icon", description })
  }
  if (icon._tag !== "Themed") return icon._tag === "File" ? Effect.succeedSome(icon.file) : Effect.succeedNone
  return Effect.map(findIcon(icon.names, theme, size, scale), Option.map(File.fromPath))
}
