/** The trust settings that follow a certificate in a TRUSTED CERTIFICATE block, as far as they concern TLS. */
import type { X509Certificate } from "node:crypto"
import { children, CONTEXT_0, element, type Element, hex, OBJECT_IDENTIFIER, SEQUENCE } from "./ber.ts"

/** serverAuth and clientAuth. */
const purposes = ["2b06010505070301", "2b06010505070302"]
const ANY_PURPOSE = "551d2500"

export interface Settings {
  readonly trusted: ReadonlyArray<string>
  /** These count for more than `trusted`. */
  readonly rejected: ReadonlyArray<string>
}

/** Node's object has no room for them, and they must follow it into any database that it is given to. */
export const settingsOf: WeakMap<X509Certificate, Settings> = new WeakMap()

/** As in OpenSSL's `X509_check_trust`, a list of trusted purposes rejects those that it leaves out. */
export const parseSettings = (bytes: Uint8Array): Settings => {
  const fields = children(element(bytes))
  const [trust, reject] = [SEQUENCE, CONTEXT_0].map((tag) => fields.find((field) => field.tag === tag))
  const covers = (list: Element | undefined, purpose: string): boolean =>
    list !== undefined && children(list).some((each) => [purpose, ANY_PURPOSE].includes(hex(each)))
  return {
    trusted: purposes.filter((each) => covers(trust, each)),
    rejected: purposes.filter((each) => covers(reject, each) || (trust !== undefined && !covers(trust, each)))
  }
}

/** What either rejects stays rejected. */
export const mergeSettings = (one: Settings, other: Settings): Settings => ({
  trusted: purposes.filter((each) => one.trusted.includes(each) || other.trusted.includes(each)),
  rejected: purposes.filter((each) => one.rejected.includes(each) || other.rejected.includes(each))
})

/** Nothing here is long enough to need a second byte of length. */
const wrap = (tag: number, ...parts: ReadonlyArray<Uint8Array>): Uint8Array => {
  const content = Buffer.concat(parts)
  return content.length === 0 ? content : Buffer.concat([Uint8Array.of(tag, content.length), content])
}

export const encodeSettings = ({ trusted, rejected }: Settings): Uint8Array => {
  const list = (tag: number, ids: ReadonlyArray<string>): Uint8Array =>
    wrap(tag, ...ids.map((id) => wrap(OBJECT_IDENTIFIER, Buffer.from(id, "hex"))))
  return wrap(SEQUENCE, list(SEQUENCE, trusted), list(CONTEXT_0, rejected))
}
