/** What ends a line or a record. */
export const LF = 10
export const CR = 13

export interface Delimiter {
  /** The next place in `chunk` that could be a delimiter's last byte, or -1. */
  readonly find: (chunk: Uint8Array, from: number) => number
  /** What must come just before that byte. */
  readonly lead: Uint8Array
}

export const exactly = (bytes: Uint8Array): Delimiter => {
  const last = bytes.at(-1)!
  return { find: (chunk, from) => chunk.indexOf(last, from), lead: Uint8Array.from(bytes.subarray(0, -1)) }
}

const lf = exactly(Uint8Array.of(LF))

export const newlines: Readonly<Record<"default" | "lf" | "cr" | "crlf" | "any", Delimiter>> = {
  default: lf,
  lf,
  cr: exactly(Uint8Array.of(CR)),
  crlf: exactly(Uint8Array.of(CR, LF)),
  any: {
    find(chunk, from) {
      for (let index = from; index < chunk.length; index++) if (chunk[index] === LF || chunk[index] === CR) return index
      return -1
    },
    lead: new Uint8Array(0)
  }
}
