/** Reads XML into a tree that keeps line numbers and the comment before each element. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Xml from "effect/encoding/Xml"
import * as Stream from "effect/Stream"

const SIZE_LIMIT = 16 * 1024 * 1024

export interface Element {
  readonly name: string
  readonly attributes: Readonly<Record<string, string>>
  readonly line: number
  readonly comment: string | undefined
  readonly children: Array<Element | string>
}

export const unreadable = (
  target: string,
  description: string,
  reason: IOError.ReasonTag = "InvalidData"
): IOError.IOError => IOError.make(reason, { operation: "read", target, description })

const decodeText = (bytes: Uint8Array): string => {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes)
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder("utf-16be").decode(bytes)
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes)
  } catch {
    // Names and signatures are ASCII, so a wrong guess here can only spoil a comment.
    return new TextDecoder("windows-1252").decode(bytes)
  }
}

/** The decoder refuses entities that a file declares. Those of plain, short text are safe to put in, and are in use. */
const expandEntities = (text: string): string => {
  const declared = text.matchAll(/<!ENTITY\s+([\w.-]+)\s+(?:"([^"'&<%\n]{0,256})"|'([^"'&<%\n]{0,256})')\s*>/g)
  const entities = new Map(Array.from(declared, ([, name, double, single]) => [name!, double ?? single!]))
  let room = SIZE_LIMIT
  if (entities.size === 0) return text
  return text.replaceAll(/&([\w.-]+);/g, (whole, name: string) => ((room -= 256) > 0 && entities.get(name)) || whole)
}

/** The declaration is blanked out: the text is decoded by now, and real files have empty lines before it. */
const tidy = (text: string): string =>
  text.replace(/^\ufeff?(\s*)(?:<\?xml\s[^>]*\?>)?/, (whole) => whole.replaceAll(/[^\r\n]/g, ""))

export const readDocument = (source: string | Uint8Array, target: string): Effect.Effect<Element, IOError.IOError> =>
  Effect.suspend(() => {
    if (source.length > SIZE_LIMIT) return unreadable(target, "it is larger than 16 MiB", "LimitExceeded")
    const text = expandEntities(tidy(typeof source === "string" ? source : decodeText(source)))
    const root: Element = { name: "", attributes: {}, line: 0, comment: undefined, children: [] }
    const open = [root]
    let comment: string | undefined
    const take = (event: Xml.Event): void => {
      if (event._tag === "Comment") comment = event.text
      else if (event._tag === "Text") open.at(-1)!.children.push(event.text)
      else if (event._tag === "EndElement") open.pop()
      else if (event._tag === "StartElement") {
        const element = { name: event.name, attributes: event.attributes, line: event.line ?? 0, comment, children: [] }
        open.at(-1)!.children.push(element)
        open.push(element)
      }
      if (event._tag !== "Comment" && event._tag !== "Text") comment = undefined
    }
    return Stream.make(text).pipe(
      Stream.pipeThroughChannel(Xml.decodeString({ positions: true })),
      Stream.runForEachArray((events) => Effect.sync(() => events.forEach(take))),
      Effect.mapError((error) =>
        unreadable(target, error.message, error.kind === "Limit" ? "LimitExceeded" : "InvalidData")
      ),
      Effect.map(() => root.children.find((child) => typeof child !== "string")!)
    )
  })
