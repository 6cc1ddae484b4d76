/** Just enough of BER (X.690, section 8.1) to find a field that Node does not expose. It throws on bad input. */

export interface Element {
  /** The identifier octet. */
  readonly tag: number
  readonly content: Uint8Array
  /** With its header. */
  readonly whole: Uint8Array
}

export const INTEGER = 0x02
export const OBJECT_IDENTIFIER = 0x06
export const SEQUENCE = 0x30
/** A constructed field that is tagged [0]. */
export const CONTEXT_0 = 0xa0
const CONSTRUCTED = 0x20
const INDEFINITE = 0x80
const MAX_DEPTH = 32

const damaged = (): Error => new Error("it is damaged or cut short")

/** The element that `bytes` begin with. */
export const element = (bytes: Uint8Array, depth = 0): Element => {
  const [tag, first] = bytes
  if (tag === undefined || first === undefined || depth > MAX_DEPTH) throw damaged()
  if (first === INDEFINITE) {
    let end = 2
    while (bytes[end] !== 0) end += element(bytes.subarray(end), depth + 1).whole.length
    return { tag, content: bytes.subarray(2, end), whole: bytes.subarray(0, end + 2) }
  }
  const start = first < INDEFINITE ? 2 : 2 + first - INDEFINITE
  const length = first < INDEFINITE ? first : bytes.subarray(2, start).reduce((sum, byte) => sum * 256 + byte, 0)
  if (start + length > bytes.length) throw damaged()
  return { tag, content: bytes.subarray(start, start + length), whole: bytes.subarray(0, start + length) }
}

export const children = ({ content }: Element): Array<Element> => {
  const found: Array<Element> = []
  for (let offset = 0; offset < content.length; offset += found.at(-1)!.whole.length) {
    found.push(element(content.subarray(offset)))
  }
  return found
}

/** Follows a path of child indices. */
export const at = (root: Element, ...path: ReadonlyArray<number>): Element =>
  path.reduce((parent, index) => {
    const child = children(parent)[index]
    if (child === undefined) throw damaged()
    return child
  }, root)

/** The value of an octet string, which may come in pieces. */
export const octets = (string: Element): Uint8Array =>
  (string.tag & CONSTRUCTED) === 0 ? string.content : Buffer.concat(children(string).map(({ content }) => content))

/** Object identifiers are compared in this form. */
export const hex = ({ content }: Element): string => Buffer.from(content).toString("hex")
