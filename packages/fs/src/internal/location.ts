/** What a `File` is: a scheme, a host and an absolute path. Nothing here touches a disk. */
import * as IOError from "@effect-gio/core/IOError"
import * as Equal from "effect/Equal"
import * as Hash from "effect/Hash"
import * as Predicate from "effect/Predicate"
import { hostname } from "node:os"
import { posix } from "node:path"
import { fromBytes, percentDecode, percentEncode, toBytes } from "./names.ts"

const TypeId = "~@effect-gio/fs/File"

interface Origin {
  /** The text it was made from, where its parts would not spell that again. */
  readonly text?: string
  /** The query and fragment of a URI. */
  readonly suffix?: string
  /** Why it names no file. */
  readonly problem?: string
}

/** The name of a file, which need not exist. Compare with `Equal.equals`. As a string it is its path or its URI. */
export interface File extends Equal.Equal {
  readonly [TypeId]: unknown
  /** In lower case. It is `"file"` for a path. */
  readonly scheme: string
  /** What a URI has between `//` and its path. It is empty for a file of this machine. */
  readonly authority: string
  /** Absolute, with no `.`, `..` or repeated slash. */
  readonly path: string
  toString(): string
}

const PLAIN: Origin = {}

/** The public type hides it, and only `Location` has the key. */
const originOf = (file: File): Origin => file[TypeId] as Origin

const identityOf = (file: File): string => {
  const { problem, text = "", suffix = "" } = originOf(file)
  return problem === undefined ? `${file.scheme}://${file.authority}${file.path}\0${suffix}` : text
}

class Location implements File {
  readonly [TypeId]: Origin
  readonly scheme: string
  readonly authority: string
  readonly path: string

  constructor(scheme: string, authority: string, path: string, origin: Origin = PLAIN) {
    this[TypeId] = origin
    this.scheme = scheme
    this.authority = authority
    this.path = path
  }

  [Equal.symbol](that: Equal.Equal): boolean {
    return isFile(that) && identityOf(this) === identityOf(that)
  }

  [Hash.symbol](): number {
    return Hash.string(identityOf(this))
  }

  toString(): string {
    return isNative(this) ? this.path.toWellFormed() : toUri(this).replace(/^([^/]*\/\/[^/:@]*):[^/]*@/, "$1:***@")
  }

  toJSON(): string {
    return toUri(this)
  }
}

const isFile = (value: unknown): value is File => Predicate.hasProperty(value, TypeId)

/** A caller that the compiler did not check may give a path. */
export const problemOf = (file: File): string | undefined =>
  typeof file === "string" ? "it is a string; make a File of it with File.fromPath" : originOf(file).problem

export const isNative = (file: File): boolean =>
  file.scheme === "file" && file.authority === "" && problemOf(file) === undefined

const invalid = (text: string, problem: string, scheme = ""): File => new Location(scheme, "", "", { text, problem })

/** For a path that is already absolute and normal. */
export const at = (file: File, path: string): File => new Location(file.scheme, file.authority, path)

export const join = (folder: string, name: string): string => (folder === "/" ? `/${name}` : `${folder}/${name}`)

/** For a name that a folder listed. */
export const entryOf = (folder: File, name: string): File => at(folder, join(folder.path, name))

export const folderOf = (file: File): File => at(file, posix.dirname(file.path))

export const nameOf = (file: File): string => (file.path === "/" ? "/" : posix.basename(file.path))

export const root: File = new Location("file", "", "/")

export const resolve = (base: File, relative: string | Uint8Array): File => {
  if (problemOf(base) !== undefined) return base
  const text = typeof relative === "string" ? relative : fromBytes(relative)
  if (text.includes("\0")) return invalid(JSON.stringify(text), "a path cannot hold a NUL character")
  // One spelling for each sequence of bytes, so that equal paths are equal strings.
  return at(base, posix.resolve(base.path, text.isWellFormed() ? text : fromBytes(toBytes(text))))
}

export const fromPath = (path: string | Uint8Array): File => {
  if (path.length === 0) return invalid('""', "the path is empty")
  if (path[0] === "/" || path[0] === 0x2f) return resolve(root, path)
  try {
    return resolve(at(root, process.cwd()), path)
  } catch {
    return invalid(typeof path === "string" ? path : fromBytes(path), "the working folder no longer exists")
  }
}

export const fromUri = (uri: string): File => {
  const [, name, authority = "", encoded = "", suffix = ""] =
    /^([a-z][a-z\d+.-]*):(?:\/\/([^/?#]*))?([^?#]*)(.*)$/is.exec(uri) ?? []
  if (name === undefined) return invalid(uri, "it is not a URI, since it does not begin with a scheme such as file:")
  const scheme = name.toLowerCase()
  if (!encoded.startsWith("/") && (encoded !== "" || scheme === "file")) {
    return invalid(uri, "the URI has no absolute path", scheme)
  }
  if (/%(2f|00|(?![\da-f]{2}))/i.test(encoded) || encoded.includes("\0")) {
    return invalid(uri, "the URI has an escaped slash, a NUL, or a % that is not an escape", scheme)
  }
  const path = posix.resolve("/", percentDecode(encoded))
  const isLocal = scheme === "file" && ["", "localhost", hostname().toLowerCase()].includes(authority.toLowerCase())
  return isLocal ? at(root, path) : new Location(scheme, authority, path, { text: uri, suffix })
}

export const toUri = (file: File): string =>
  originOf(file).text ?? `${file.scheme}://${file.authority}${percentEncode(file.path)}`

/** The path of `file` below `folder`, if it is there. */
export const pathBelow = (folder: File, file: File): string | undefined => {
  if (folder.scheme !== file.scheme || folder.authority !== file.authority) return undefined
  if (problemOf(folder) !== undefined) return undefined
  const prefix = join(folder.path, "")
  return file.path.length > prefix.length && file.path.startsWith(prefix) ? file.path.slice(prefix.length) : undefined
}

export const child = (folder: File, name: string | Uint8Array): File => {
  const file = resolve(folder, name)
  if (problemOf(file) !== undefined) return file
  const text = typeof name === "string" ? name : fromBytes(name)
  return !text.startsWith("/") && !text.split("/").includes("..") && file.path !== folder.path
    ? file
    : invalid(JSON.stringify(text), `it is not a name within ${folder.toString()}`)
}

export const failure = (
  reason: IOError.ReasonTag,
  operation: string,
  file: File,
  description: string
): IOError.IOError => IOError.make(reason, { operation, target: file.toString(), description })
