/** Finds the certificates, keys and revocation lists in a file, however it was saved. It throws on bad input. */
import { children, element, hex, INTEGER, OBJECT_IDENTIFIER, SEQUENCE } from "./ber.ts"
import { COMMENTED_OUT, withoutComments } from "./comments.ts"
import * as Pkcs7 from "./pkcs7.ts"

export interface Block {
  readonly label: string
  readonly der: Buffer
  /** The `Proc-Type` and `DEK-Info` lines of a key that is encrypted in the manner of RFC 1421. */
  readonly headers: string
}

/** The label of a part of a binary file that is no container, and so is taken for whatever is wanted. */
export const UNLABELLED = ""
export const PKCS12 = "PKCS12"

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
  const pieces = withoutComments(decode(source)).split(/-----(BEGIN|END)\s([A-Z0-9#\s]{1,40})-----/)
  const blocks: Array<Block> = []
  for (let index = 1; index < pieces.length; index += 6) {
    const [begin, name = "", body = "", end, endName] = pieces.slice(index, index + 5)
    if (name === COMMENTED_OUT) {
      // A line that has no partner is passed over alone.
      if (begin !== "BEGIN" || end !== "END") index -= 3
      continue
    }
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
const split = (file: Uint8Array): Array<Block> => {
  const parts: Array<Block> = []
  for (let at = 0; file[at] === SEQUENCE; at += parts.at(-1)!.der.length) {
    parts.push({ label: UNLABELLED, der: Buffer.from(element(file.subarray(at)).whole), headers: "" })
  }
  return parts
}

/** It goes by content, since Windows labels PKCS#7 as CERTIFICATE. Damage is for the part's own parser to name. */
export const containerOf = (der: Uint8Array): "PKCS7" | typeof PKCS12 | undefined => {
  try {
    const [first, second] = children(element(der))
    if (first?.tag === OBJECT_IDENTIFIER) return hex(first).startsWith("2a864886f70d01") ? "PKCS7" : undefined
    return first?.tag === INTEGER && hex(first) === "03" && second?.tag === SEQUENCE ? PKCS12 : undefined
  } catch {
    return undefined
  }
}

/** JKS and JCEKS. */
const isJavaKeyStore = (source: string | Uint8Array): boolean =>
  typeof source !== "string" && ["feedfeed", "cececece"].includes(Buffer.from(source.subarray(0, 4)).toString("hex"))

/** The parts of a text or binary file, with PKCS#7 unpacked. PKCS#12 is only labelled, as it may need a password. */
export const partsOf = (source: string | Uint8Array): Array<Block> => {
  if (isJavaKeyStore(source)) {
    const command = "keytool -importkeystore -srckeystore OLD -destkeystore NEW.p12 -deststoretype PKCS12"
    throw new Error(`it is in Java's own JKS or JCEKS format; convert it with: ${command}`)
  }
  return (isBinary(source) ? split(source) : blocksOf(source)).flatMap((part, index) => {
    const container = part.headers === "" ? containerOf(part.der) : undefined
    if (container === undefined && /^(PKCS ?#?(7|12)\b|CMS$)/.test(part.label)) {
      throw new Error(`block ${index + 1} (${part.label}) is damaged or cut short`)
    }
    return container === "PKCS7" ? Pkcs7.unpack(part.der) : [{ ...part, label: container ?? part.label }]
  })
}

/** Those of the parts of `source` whose label matches, or that have none. There is at least one. */
export const pick = (
  parts: ReadonlyArray<Block>,
  source: string | Uint8Array,
  label: RegExp,
  what: string
): Array<Block> => {
  const wanted = parts.filter((part) => part.label === UNLABELLED || label.test(part.label))
  if (wanted.length > 0) return wanted
  const others = [...new Set(parts.map((part) => part.label))].join(" and ")
  const isCommentedOut = withoutComments(decode(source)).includes(COMMENTED_OUT)
  const hint = isCommentedOut ? " that is not commented out" : others ? `, only ${others}` : pathHint(source)
  throw new Error(`it holds no PEM or DER ${what}${hint}`)
}

/** What to add to an error about text that is one line, and so probably a path. */
export const pathHint = (source: string | Uint8Array): string =>
  typeof source === "string" && /^[^\n]+$/.test(source) ? " (give a file's contents, not its path)" : ""
