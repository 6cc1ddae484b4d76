/** What an icon is, and GIO's string form of one. */
import * as File from "@effect-gio/fs/File"
import { Malformed, quote } from "../malformed.ts"

export type Icon =
  /** Names to look for in a theme, the best first. */
  | { readonly _tag: "Themed"; readonly names: ReadonlyArray<string> }
  | { readonly _tag: "File"; readonly file: File.File }
  /** The content of an image file. */
  | { readonly _tag: "Bytes"; readonly bytes: Uint8Array }

export const themed = (...names: ReadonlyArray<string>): Icon => ({ _tag: "Themed", names })

const isLocation = (text: string): boolean => /^(\/|[a-z][a-z\d+.-]*:)/i.test(text)

const fileAt = (text: string): Icon => ({
  _tag: "File",
  file: text.startsWith("/") ? File.fromPath(text) : File.fromUri(text)
})

const escape = (token: string): string =>
  token.toWellFormed().replaceAll(/[^\w.~!$&'()*+,;=:@/\u0080-\uffff-]/g, (character) => encodeURIComponent(character))

const unescape = (token: string): string => {
  try {
    return decodeURIComponent(token)
  } catch {
    throw new Malformed(`${quote(token)} has a % that is not an escape of UTF-8`)
  }
}

export const format = (icon: Icon): string | undefined => {
  if (icon._tag === "Bytes") return undefined
  if (icon._tag === "File") {
    const path = File.path(icon.file)
    return File.isNative(icon.file) && path.isWellFormed() ? path : File.uri(icon.file)
  }
  const [first = "", ...others] = icon.names
  const isPlain = others.length === 0 && first !== "" && !first.startsWith(".") && !isLocation(first)
  return isPlain ? first : [". GThemedIcon", ...icon.names.map(escape)].join(" ")
}

export const parse = (text: string): Icon => {
  if (text === "") throw new Malformed("it is empty")
  if (!text.startsWith(".")) return isLocation(text) ? fileAt(text) : themed(text)
  const [dot, kind = "", ...escaped] = text.split(" ")
  const tokens = escaped.map(unescape)
  if (dot === "." && /^GThemedIcon(\.0)?$/.test(kind)) return { _tag: "Themed", names: tokens }
  if (dot === "." && /^GFileIcon(\.0)?$/.test(kind) && tokens.length === 1) return fileAt(tokens[0]!)
  throw new Malformed("it begins with a dot, and is neither a GThemedIcon nor a GFileIcon")
}
