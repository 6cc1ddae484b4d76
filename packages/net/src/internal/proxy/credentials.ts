/**
 * A proxy's user name and password are bytes. As text, each byte that is no part of UTF-8 is the lone surrogate
 * U+DC00 plus its value, which no real text holds.
 */
import { bytesOfText as bytesOf } from "@effect-gio/core/internal/siblings"
import * as Redacted from "effect/Redacted"
import { isUtf8 } from "node:buffer"
import type { ProxyAddress } from "./routeTypes.ts"

const textOf = (bytes: Buffer): string =>
  isUtf8(bytes)
    ? bytes.toString()
    : String.fromCharCode(...Array.from(bytes, (byte) => (byte < 0x80 ? byte : 0xdc00 + byte)))

/** A "%" that begins no valid escape stands for itself. */
export const decodeCredential = (text: string): string =>
  text.replace(/(%[0-9a-f]{2})+/gi, (escapes) => textOf(Buffer.from(escapes.replaceAll("%", ""), "hex")))

export interface Credentials {
  readonly username: Uint8Array
  readonly password: Redacted.Redacted<Uint8Array>
}

export const credentialsOf = ({ username, password }: ProxyAddress): Credentials | undefined =>
  username === undefined
    ? undefined
    : {
        username: bytesOf(username),
        password: Redacted.make(bytesOf(password === undefined ? "" : Redacted.value(password)))
      }

export const authorizationOf = (proxy: ProxyAddress): Redacted.Redacted | undefined => {
  const credentials = credentialsOf(proxy)
  if (credentials === undefined) return undefined
  const pair = Buffer.concat([credentials.username, Buffer.from(":"), Redacted.value(credentials.password)])
  return Redacted.make(`Basic ${pair.toString("base64")}`)
}
