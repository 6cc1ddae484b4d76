/** Reads one desktop entry. */
import * as IOError from "@effect-gio/core/IOError"
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as File from "@effect-gio/fs/File"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { desktops } from "../environment.ts"
import { loadKeyFile } from "../files.ts"
import { type Icon, themed } from "../icons/icon.ts"
import { attempt } from "../malformed.ts"
import { splitWords, textOf } from "./commandLine.ts"
import { findProgram } from "./programs.ts"

export const MAIN = "Desktop Entry"

export interface Action {
  readonly id: string
  readonly name: string
  readonly icon: Icon | undefined
}

/** An application's desktop entry as it was when it was read, in the user's language. */
export interface AppInfo {
  /** Such as `org.gnome.TextEditor.desktop`. */
  readonly id: string
  readonly name: string
  /** Such as "Text Editor". */
  readonly genericName: string | undefined
  readonly description: string | undefined
  readonly icon: Icon | undefined
  readonly keywords: ReadonlyArray<string>
  readonly categories: ReadonlyArray<string>
  /** Those that the entry itself lists. */
  readonly contentTypes: ReadonlyArray<string>
  /** Other ways to start it, such as with a new window. */
  readonly actions: ReadonlyArray<Action>
  /** Whether it belongs in the menus of the current desktop. */
  readonly shouldShow: boolean
  readonly file: File.File
  /** For any other key. */
  readonly keyFile: KeyFile.KeyFile
}

const meanings: Readonly<Record<string, string>> = { s: " ", n: "\n", t: "\t", r: "\r", "\\": "\\" }

/** Real entries have backslashes that begin no escape, above all in `Exec`. Those are kept. An empty value is none. */
export const textIn = (
  keyFile: KeyFile.KeyFile,
  group: string,
  key: string,
  locales: ReadonlyArray<string> = []
): string | undefined => {
  const raw = (name: string): string | undefined => Option.getOrUndefined(KeyFile.getValue(keyFile, group, name))
  const found = locales.map((locale) => raw(`${key}[${locale}]`)).find((each) => each?.isWellFormed()) ?? raw(key)
  return found?.trimEnd().replaceAll(/\\(.)/g, (escape, letter: string) => meanings[letter] ?? escape) || undefined
}

export const isSet = (keyFile: KeyFile.KeyFile, key: string): boolean =>
  /^(true|1)$/.test(textIn(keyFile, MAIN, key) ?? "")

/** A list that cannot be read is empty. */
export const itemsOf = (
  list: Effect.Effect<Option.Option<ReadonlyArray<string>>, IOError.IOError>
): Effect.Effect<Array<string>> =>
  Effect.match(list, {
    onFailure: () => [],
    onSuccess: (found) =>
      Option.getOrElse(found, () => [])
        .map((item) => item.trim())
        .filter(Boolean)
  })

const iconOf = (text: string | undefined): Icon | undefined => {
  if (text === undefined) return undefined
  return text.startsWith("/")
    ? { _tag: "File", file: File.fromPath(text) }
    : themed(text.replace(/\.(png|svg|xpm)$/, ""))
}

/** Fails with `NotFound` for an entry that is sound but is not of an installed application. */
export const readEntry: (id: string, path: string) => Effect.Effect<AppInfo, IOError.IOError> = Effect.fnUntraced(
  function* (id, path) {
    const operation = "load the application"
    const refuse = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
      IOError.make(reason, { operation, target: path, description })
    const keyFile = yield* loadKeyFile(path)
    if (keyFile === undefined) return yield* refuse("NotFound", "there is no such file")
    if (!KeyFile.groups(keyFile).includes(MAIN)) return yield* refuse("InvalidData", `it has no [${MAIN}]`)
    if (isSet(keyFile, "Hidden")) return yield* refuse("NotFound", "it is marked as Hidden")
    const text = (key: string): string | undefined => textIn(keyFile, MAIN, key)
    if (text("Type") !== "Application") return yield* refuse("NotFound", "its Type is not Application")
    const [first] = yield* Effect.fromResult(
      attempt("InvalidData", operation, path, () => splitWords(text("Exec") ?? ""))
    )
    for (const program of [text("TryExec"), first && textOf(first)]) {
      if (program === undefined || (yield* findProgram(program, text("Path"))) !== undefined) continue
      return yield* refuse("NotFound", `its program ${program} is not installed`)
    }

    const garbled = ["Name", "GenericName", "Comment", "Icon", "Exec"].find(
      (key) => text(key)?.isWellFormed() === false
    )
    if (garbled !== undefined)
      yield* Effect.logWarning(`The ${garbled} in ${path} is not UTF-8; save the file as UTF-8`)
    const locales = yield* KeyFile.locales()
    const translated = (key: string, group = MAIN): string | undefined =>
      textIn(keyFile, group, key, locales)?.toWellFormed()
    const list = (key: string): Effect.Effect<Array<string>> => itemsOf(KeyFile.getStringList(keyFile, MAIN, key))
    const [only, not] = [yield* list("OnlyShowIn"), yield* list("NotShowIn")]
    const deciding = (yield* desktops).find((desktop) => only.includes(desktop) || not.includes(desktop))
    const isForAll = Option.isNone(KeyFile.getValue(keyFile, MAIN, "OnlyShowIn"))
    return {
      id,
      name: translated("Name") ?? id.replace(/\.desktop$/, ""),
      genericName: translated("GenericName"),
      description: translated("Comment"),
      icon: iconOf(translated("Icon")),
      keywords: yield* itemsOf(KeyFile.getLocaleStringList(keyFile, MAIN, "Keywords")),
      categories: yield* list("Categories"),
      contentTypes: yield* list("MimeType"),
      actions: (yield* list("Actions")).flatMap((action) => {
        const name = translated("Name", `Desktop Action ${action}`)
        return name === undefined
          ? []
          : { id: action, name, icon: iconOf(translated("Icon", `Desktop Action ${action}`)) }
      }),
      shouldShow: !isSet(keyFile, "NoDisplay") && (deciding === undefined ? isForAll : only.includes(deciding)),
      file: File.fromPath(path),
      keyFile
    }
  }
)
