/**
 * GLib's key file format, that of desktop entries, settings and trash information: `[groups]` of `key=value` lines.
 *
 * A `KeyFile` is an immutable value. It keeps every line it was read from, so comments, order, spacing and keys that
 * the program does not know are written back as they were. A getter gives `None` for a key that is absent, and fails
 * with `InvalidData` for one that is not of its type.
 */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Comments from "./internal/keyFile/comments.ts"
import * as Lines from "./internal/keyFile/lines.ts"
import { userLocales, variantsOf } from "./internal/keyFile/locales.ts"
import * as Text from "./internal/keyFile/text.ts"
import * as Values from "./internal/keyFile/values.ts"
import * as IOError from "./IOError.ts"

const TypeId = "~@effect-gio/core/KeyFile"
const SIZE_LIMIT = 16 * 1024 * 1024
const LINE_COUNT_LIMIT = 500_000
const INT64_MIN = -(2n ** 63n)
const INT64_MAX = 2n ** 63n - 1n
const UINT64_MAX = 2n ** 64n - 1n

export interface KeyFile {
  readonly [TypeId]: unknown
  /** How errors refer to it. */
  readonly name: string
}

interface Content {
  readonly lines: ReadonlyArray<Lines.Line>
  readonly index: Lines.Index
  readonly ending: string
}

// Only `make` sets the key.
const contentOf = (self: KeyFile): Content => self[TypeId] as Content

const make = (name: string, lines: ReadonlyArray<Lines.Line>, ending: string): KeyFile => {
  let index: Lines.Index | undefined
  return {
    name,
    [TypeId]: {
      lines,
      ending,
      get index() {
        return (index ??= Lines.indexOf(lines))
      }
    } satisfies Content
  }
}

const withLines = (self: KeyFile, lines: ReadonlyArray<Lines.Line>): KeyFile =>
  make(self.name, lines, contentOf(self).ending)

const quote = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)

/** To start a new file from. */
export const empty: KeyFile = make("a key file", [], "\n")

export interface ParseOptions {
  /** How errors refer to the file, such as its path. */
  readonly name?: string | undefined
}

/**
 * Reads UTF-8, or UTF-16 that has a byte-order mark, with any line ending. Fails with `InvalidData`, naming the line,
 * and with `LimitExceeded` past 16 MiB or 500,000 lines.
 */
export const parse = (
  input: string | Uint8Array,
  { name = empty.name }: ParseOptions = {}
): Effect.Effect<KeyFile, IOError.IOError> =>
  Effect.suspend(() => {
    const fail = (reason: IOError.ReasonTag, description: string): Effect.Effect<never, IOError.IOError> =>
      Effect.fail(IOError.make(reason, { operation: "parse", target: name, description }))
    if (input.length > SIZE_LIMIT) return fail("LimitExceeded", `it is larger than the limit of ${SIZE_LIMIT} bytes`)
    const text = (typeof input === "string" ? input : Text.decode(input)).replace(/^\ufeff/, "")
    const texts = text.split(text.includes("\n") ? /\r{0,2}\n|\r$/ : "\r", LINE_COUNT_LIMIT + 2)
    if (texts.length <= LINE_COUNT_LIMIT + 1 && texts.at(-1) === "") texts.pop()
    if (texts.length > LINE_COUNT_LIMIT) return fail("LimitExceeded", `it has more than ${LINE_COUNT_LIMIT} lines`)
    const lines: Array<Lines.Line> = []
    let group: string | undefined
    for (const each of texts) {
      const line = Lines.parseLine(each, group)
      if (typeof line === "string") return fail("InvalidData", `line ${lines.length + 1}, ${quote(each)}, ${line}`)
      if (line._tag === "Group") group = line.group
      lines.push(line)
    }
    return Effect.succeed(make(name, lines, text[text.indexOf("\n") - 1] === "\r" ? "\r\n" : "\n"))
  })

/** The text, with the line ending it was read with, a final newline, and no byte-order mark, which GLib refuses. */
export const format = (self: KeyFile): string =>
  contentOf(self)
    .lines.map((line) => line.text + contentOf(self).ending)
    .join("")

/** `format` as UTF-8, for saving. Bytes that were not UTF-8 when read are written back unchanged. */
export const encode = (self: KeyFile): Uint8Array => Text.encode(format(self))

/** In the order of the file. */
export const groups = (self: KeyFile): ReadonlyArray<string> => [...contentOf(self).index.keys()]

/** In the order of the file, with translations such as `Name[de]`. A group that is absent has none. */
export const keys = (self: KeyFile, group: string): ReadonlyArray<string> => [
  ...(contentOf(self).index.get(group)?.keys() ?? [])
]

/** The text after `=`, with no escape undone. */
export const getValue = (self: KeyFile, group: string, key: string): Option.Option<string> =>
  Option.fromUndefinedOr(contentOf(self).index.get(group)?.get(key))

export type Getter<A> = (self: KeyFile, group: string, key: string) => Effect.Effect<Option.Option<A>, IOError.IOError>

const getter =
  <A>(read: (value: string) => A | undefined, expected: string): Getter<A> =>
  (self, group, key) => {
    const found = getValue(self, group, key)
    if (Option.isNone(found)) return Effect.succeedNone
    const isText = found.value.isWellFormed()
    const value = isText ? read(found.value) : undefined
    if (value !== undefined) return Effect.succeedSome(value)
    const description = `${quote(found.value.toWellFormed())} is not ${isText ? expected : "UTF-8; save the file as UTF-8"}`
    return Effect.fail(
      IOError.make("InvalidData", { operation: `read ${key} of [${group}] in`, target: self.name, description })
    )
  }

const ESCAPES = "whose backslashes each come before s, n, t, r or another backslash"

/** With its escapes undone. */
export const getString: Getter<string> = getter(Values.readString, `a string ${ESCAPES}`)

/** Items end with `;`, which the last may leave out. */
export const getStringList: Getter<ReadonlyArray<string>> = getter(Values.readList, `a list ${ESCAPES}, or ;`)

/** `true`, `false`, `1` or `0`. */
export const getBoolean: Getter<boolean> = getter(Values.readBoolean, "true or false")

/** A finite decimal number, with a point and not a comma. */
export const getNumber: Getter<number> = getter(Values.readNumber, "a number such as 12 or -0.5")

/** Exact, where `getNumber` rounds from 2^53 on. */
export const getInt64: Getter<bigint> = getter(
  Values.readInteger(INT64_MIN, INT64_MAX),
  `a whole number from ${INT64_MIN} to ${INT64_MAX}`
)

export const getUint64: Getter<bigint> = getter(
  Values.readInteger(0n, UINT64_MAX),
  `a whole number from 0 to ${UINT64_MAX}`
)

/** Blanks around an item are ignored, as they are by `getNumberList`. */
export const getBooleanList: Getter<ReadonlyArray<boolean>> = getter(
  Values.readListOf(Values.readBoolean),
  "a list such as true;false;"
)

export const getNumberList: Getter<ReadonlyArray<number>> = getter(
  Values.readListOf(Values.readNumber),
  "a list of numbers such as 12;-0.5;"
)

/**
 * The locales to look for, best first: the forms of `locale`, or by default of the user's languages, which are in the
 * first of `LANGUAGE`, `LC_ALL`, `LC_MESSAGES` and `LANG` that is set.
 */
export const locales = (locale?: string): Effect.Effect<ReadonlyArray<string>> =>
  locale === undefined ? userLocales : Effect.succeed(variantsOf(locale))

/** A getter that takes the best translation that can be read, and otherwise the plain key. */
export type LocaleGetter<A> = (
  self: KeyFile,
  group: string,
  key: string,
  locale?: string
) => Effect.Effect<Option.Option<A>, IOError.IOError>

const localized = <A>(get: Getter<A>): LocaleGetter<A> =>
  Effect.fnUntraced(function* (self, group, key, locale) {
    for (const each of yield* locales(locale)) {
      const found = yield* Effect.orElseSucceed(get(self, group, `${key}[${each}]`), Option.none)
      if (Option.isSome(found)) return found
    }
    return yield* get(self, group, key)
  })

export const getLocaleString: LocaleGetter<string> = localized(getString)

export const getLocaleStringList: LocaleGetter<ReadonlyArray<string>> = localized(getStringList)

/** Sets the text after `=` as it is given. Fails with `InvalidArgument` for what would not read back the same. */
export const setValue = (
  self: KeyFile,
  group: string,
  key: string,
  value: string
): Effect.Effect<KeyFile, IOError.IOError> =>
  Effect.suspend(() => {
    const refuse = (description: string): Effect.Effect<never, IOError.IOError> =>
      Effect.fail(IOError.make("InvalidArgument", { operation: "set a key in", target: self.name, description }))
    if (!Lines.isGroupName(group) || !group.isWellFormed()) return refuse(`${quote(group)} is not a valid group name`)
    if (!Lines.isKey(key) || !key.isWellFormed()) return refuse(`${quote(key)} is not a valid key`)
    if (/^[ \t]|[\r\n]/.test(value)) return refuse(`the value of ${key} has a line break or begins with a blank`)
    if (value.includes("\0") || !value.isWellFormed())
      return refuse(`the value of ${key} has a NUL or a lone surrogate`)
    return Effect.succeed(withLines(self, Lines.withEntry(contentOf(self).lines, group, key, value)))
  })

/**
 * Sets a key in its place, or adds it at the end of its group, escaping what needs it. A translation is a key such as
 * `Name[de]`. Fails with `InvalidArgument` for a name or value that the format cannot hold.
 */
export const set = (
  self: KeyFile,
  group: string,
  key: string,
  value: string | boolean | number | bigint | ReadonlyArray<string> | ReadonlyArray<boolean> | ReadonlyArray<number>
): Effect.Effect<KeyFile, IOError.IOError> => {
  const items = typeof value === "object" ? value : [value]
  for (const item of items) {
    const isTooWide = typeof item === "bigint" && (item < INT64_MIN || item > UINT64_MAX)
    if (isTooWide || (typeof item === "number" && !Number.isFinite(item))) {
      const description = `the value of ${key} is ${item}, not a ${isTooWide ? "64-bit integer" : "finite number"}`
      return Effect.fail(IOError.make("InvalidArgument", { operation: "set a key in", target: self.name, description }))
    }
  }
  const text = typeof value === "object" ? Values.writeList(items.map(String)) : Values.writeString(`${value}`)
  return setValue(self, group, key, text)
}

/**
 * The `#` lines right above a key, or with no key above a group, each without its `#` and one space. With no group it
 * is the file's own comment: what a blank line sets off from the first group.
 */
export const getComment = (self: KeyFile, group?: string, key?: string): Option.Option<string> => {
  const { lines } = contentOf(self)
  const span = Comments.spanOf(lines, group, key)
  return Option.fromUndefinedOr(span && Comments.textOf(lines, span))
}

/** Replaces what `getComment` gives, and an empty text removes it. Fails with `NotFound` for an absent group or key. */
export const setComment = (
  self: KeyFile,
  comment: string,
  group?: string,
  key?: string
): Effect.Effect<KeyFile, IOError.IOError> =>
  Effect.suspend(() => {
    const refuse = (reason: IOError.ReasonTag, description: string): Effect.Effect<never, IOError.IOError> =>
      Effect.fail(IOError.make(reason, { operation: "set a comment in", target: self.name, description }))
    if (comment.includes("\0") || !comment.isWellFormed())
      return refuse("InvalidArgument", "it has a NUL or a lone surrogate")
    const { lines } = contentOf(self)
    const span = Comments.spanOf(lines, group, key)
    if (!span) return refuse("NotFound", `there is no ${key === undefined ? "group" : `key ${key} in`} [${group}]`)
    return Effect.succeed(withLines(self, Comments.withText(lines, span, comment, group === undefined)))
  })

/** Its translations and the comments around it stay. */
export const remove = (self: KeyFile, group: string, key: string): KeyFile =>
  withLines(self, Lines.withoutEntry(contentOf(self).lines, group, key))

/** Removes a group with its keys and the comments among them. */
export const removeGroup = (self: KeyFile, group: string): KeyFile =>
  withLines(self, Lines.withoutGroup(contentOf(self).lines, group))
