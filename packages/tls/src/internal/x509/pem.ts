/** Finds the certificates, keys and revocation lists in a file, however it was saved. It throws on bad input. */
import { element, SEQUENCE } from "./ber.ts"

export interface Block {
  readonly label: string
  readonly der: Buffer
  /** The `Proc-Type` and `DEK-Info` lines of a key that is encrypted in the manner of RFC 1421. */
  readonly headers: string
}

/** Text may begin with "0" too, but then goes on with neither a long length nor the INTEGER of a short key. */
export const isBinary = (source: string | Uint8Array): source is Uint8Array =>
  typeof source !== "string" && source[0] === SEQUENCE && ((source[1]! & 0xf8) === 0x80 || source[2] === 0x02)

const decode = (source: string | Uint8Array): string => {
  if (typeof source === "string") return source
  const [first, second] = source
  if (first === 0xfe || first === 0) return new TextDecoder("utf-16be").decode(source)
  return new TextDecoder(first === 0xff || second === 0 ? "utf-16le" : "utf-8").decode(source)
}

const header = /(?:Proc-Type|DEK-Info):\s*[\w,-]+/g

/** Node skips a block that it cannot read, which would turn a damaged file into "unknown authority". */
export const blocksOf = (source: string | Uint8Array): Array<Block> => {
  // An environment variable or a JSON string often keeps its line ends escaped.
  const pieces = decode(source)
    .replaceAll(/\\[nr]/g, "\n")
    .split(/-----(BEGIN|END)\s([A-Z0-9\s]{1,40})-----/)
  const blocks: Array<Block> = []
  for (let index = 1; index < pieces.length; index += 6) {
    const [begin, name = "", body = "", end, endName] = pieces.slice(index, index + 5)
    const label = name.replaceAll(/\s/g, " ")
    const which = `block ${blocks.length + 1} (${label})`
    if (begin !== "BEGIN") throw new Error(`${which} has no BEGIN line`)
    if (end !== "END" || endName !== name) throw new Error(`${which} has no END line`)
    const base64 = body.replaceAll(header, "").replaceAll(/\s/g, "")
    if (!/^[A-Za-z0-9+/]+={0,2}$/.test(base64)) throw new Error(`${which} is damaged: it is not base64`)
    blocks.push({ label, der: Buffer.from(base64, "base64"), headers: body.match(header)?.join("\n") ?? "" })
  }
  return blocks
}

export const toPem = (label: string, der: Uint8Array, headers = ""): string => {
  const lines = Buffer.from(der)
    .toString("base64")
    .replaceAll(/.{1,64}/g, "$&\n")
  return `-----BEGIN ${label}-----\n${headers && `${headers}\n\n`}${lines}-----END ${label}-----\n`
}

/** DER files may have been joined, and OpenSSL would read only the first. */
const partsOf = (file: Uint8Array): Array<Uint8Array> => {
  const parts: Array<Uint8Array> = []
  for (let at = 0; file[at] === SEQUENCE; at += parts.at(-1)!.length) parts.push(element(file.subarray(at)).whole)
  return parts
}

/** The DER of each block whose label matches, or of each part of a binary file. There is at least one. */
export const contentsOf = (source: string | Uint8Array, label: RegExp, what: string): Array<Uint8Array> => {
  if (isBinary(source)) return partsOf(source)
  const blocks = blocksOf(source)
  const wanted = blocks.filter((block) => label.test(block.label))
  if (wanted.length > 0) return wanted.map(({ der }) => der)
  const hint =
    blocks.length > 0 ? `, only ${[...new Set(blocks.map((block) => block.label))].join(" and ")}` : pathHint(source)
  throw new Error(`it holds no PEM or DER ${what}${hint}`)
}

/** What to add to an error about text that is one line, and so probably a path. */
export const pathHint = (source: string | Uint8Array): string =>
  typeof source === "string" && /^[^\n]+$/.test(source) ? " (give a file's contents, not its path)" : ""
