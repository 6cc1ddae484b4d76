/**
 * Content types, which are MIME types, from the shared MIME database in the XDG data folders. It is loaded on first
 * use, and again within five seconds of being rebuilt. Nothing here fails: with no database, content is `text/plain`,
 * `application/x-zerosize` or `application/octet-stream`, names say nothing, and a type is its own description.
 *
 * As in GIO, the content chooses among the types that fit a name even if their weights differ. The database's rules for
 * XML root elements and for volumes are not used, and neither is the attribute `user.mime_type`.
 */
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as Effect from "effect/Effect"
import { database } from "./internal/mime/database.ts"
import * as Rules from "./internal/mime/guess.ts"

export interface Guess {
  readonly type: string
  /** False when the name alone fits several types or none, and the content did not settle it. */
  readonly isCertain: boolean
}

export interface Evidence {
  /** A file name or path. One that ends in `/` is a folder. */
  readonly name?: string | undefined
  /** The start of the content. */
  readonly data?: Uint8Array | undefined
}

/** A name that fits one type decides, and otherwise the content does. For a file, ask `File.queryInfo`. */
export const guess = ({ name, data }: Evidence): Effect.Effect<Guess> =>
  Effect.map(database, (loaded) => Rules.guess(loaded, name, data))

/** The type that an alias stands for. Any other type is returned as it is. */
export const canonical = (type: string): Effect.Effect<string> =>
  Effect.map(database, (loaded) => Rules.canonical(loaded, type))

/** Whether every file of `type` is also of `supertype`, which may be an alias or a family such as `image/*`. */
export const isA = (type: string, supertype: string): Effect.Effect<boolean> =>
  Effect.map(database, (loaded) => Rules.isA(loaded, type, supertype))

/** The types that `type` is a subclass of, nearest first, ending with the implied `text/plain` and octet stream. */
export const ancestors = (type: string): Effect.Effect<ReadonlyArray<string>> =>
  Effect.map(database, (loaded) => Rules.ancestors(loaded, type))

/** Such as "PNG image", in `locale` or by default the user's language. */
export const description: (type: string, locale?: string) => Effect.Effect<string> = Effect.fnUntraced(
  function* (type, locale) {
    const { commentsOf } = yield* Effect.promise(() => import("./internal/mime/description.ts"))
    const comments = yield* commentsOf(yield* database, yield* canonical(type))
    const language = (yield* KeyFile.locales(locale)).find((each) => comments.has(each))
    return comments.get(language ?? "") ?? type
  }
)

/** Names to look for in an icon theme: that of the type itself, then the generic one of its family. */
export const iconNames = (type: string): Effect.Effect<ReadonlyArray<string>> =>
  Effect.map(database, (loaded) => {
    const name = Rules.canonical(loaded, type)
    const generic = loaded.genericIcons.get(name) ?? `${name.split("/")[0]}-x-generic`
    return [...new Set([loaded.icons.get(name) ?? [], name.replace("/", "-"), generic].flat())]
  })
