/** What a file in `targets` exports by default, as an array, and the mutation of its inputs. */
import type { Effect } from "effect"

export interface Target {
  readonly name: string
  /** Valid inputs. */
  readonly seeds: () => ReadonlyArray<string | Uint8Array> | Promise<ReadonlyArray<string | Uint8Array>>
  /** It may fail with a typed error. A throw, a defect, a hang or running out of memory is a finding. */
  readonly run: (input: Buffer) => Effect.Effect<unknown, unknown>
}

export const INPUT_LIMIT = 256 * 1024

const EDGES = [0, 1, 0x7f, 0x80, 0xff, 0xffff, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff]
const WORDS = [
  "\0",
  "\n",
  "\r\n",
  "\ufeff",
  "%",
  "\\",
  "'",
  '"',
  "[",
  "(",
  "{",
  "<",
  "&",
  "*",
  "-",
  "1e999",
  "__proto__",
  "constructor",
  "\u{10ffff}",
  " "
]

/** `below` gives a whole number under its argument. */
export const mutate = (seeds: ReadonlyArray<Buffer>, below: (limit: number) => number): Buffer => {
  const pick = <A>(items: ReadonlyArray<A>): A => items[below(items.length)]!
  let input = Buffer.from(pick(seeds))
  for (let edits = 1 + below(4); edits > 0; edits--) {
    const at = below(input.length + 1)
    const part = (from: Buffer, start = below(from.length + 1)): Buffer =>
      from.subarray(start, start + 1 + below(1 << below(7)))
    const put = (bytes: Uint8Array, over = 0): Buffer<ArrayBuffer> =>
      Buffer.concat([input.subarray(0, at), bytes, input.subarray(at + over)])
    const word = Buffer.alloc(4)
    word[below(2) ? "writeUInt32LE" : "writeUInt32BE"](pick(EDGES))
    input = pick([
      () => put(Uint8Array.of(below(256)), 1),
      () => put(Uint8Array.of((input[at] ?? 0) ^ (1 << below(8))), 1),
      () => put(word, 4),
      () => put(Buffer.from(pick(WORDS)), below(2)),
      () => put(part(pick(seeds))),
      () => put(new Uint8Array(), part(input, at).length),
      () => input.subarray(0, at),
      // Long runs find deep recursion and slow patterns.
      () => {
        const piece = below(2) ? part(input, at) : Buffer.from(pick(WORDS))
        return piece.length === 0
          ? input
          : put(Buffer.alloc(piece.length * (1 << below(below(40) === 0 ? 17 : 8)), piece))
      }
    ])().subarray(0, INPUT_LIMIT)
  }
  return input
}
