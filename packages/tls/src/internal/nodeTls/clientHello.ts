/**
 * Reads the name that a client asks for, before node:tls is given its hello. Node's own `SNICallback` keeps the first
 * context's certificates of other key types, and takes only one of the second's.
 */
import type { InputStream } from "@effect-gio/core/InputStream"
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"

const [HANDSHAKE, RECORD_HEADER, MESSAGE_HEADER] = [22, 5, 4]
/** Bounds on what is peeked at. A longer hello is left to OpenSSL, with the default certificate. */
const [MOST_BYTES, MOST_RECORDS] = [64 * 1024, 256]

/** From the body of a ClientHello: see RFC 8446, section 4.1.2, and RFC 6066, section 3. */
export const serverNameIn = (hello: Buffer): string | undefined => {
  try {
    // Past the version and the random come the session, the suites and the compressions.
    let at = 34
    for (const lengthBytes of [1, 2, 1]) at += lengthBytes + hello.readUIntBE(at, lengthBytes)
    for (at += 2; hello.readUInt16BE(at) !== 0;) at += 4 + hello.readUInt16BE(at + 2)
    return hello.toString("latin1", at + 9, at + 9 + hello.readUInt16BE(at + 7))
  } catch {
    return undefined
  }
}

/** It takes nothing from `input`. */
export const peekServerName: (input: InputStream) => Effect.Effect<string | undefined, IOError> = Effect.fnUntraced(
  function* (input) {
    let message = Buffer.alloc(0)
    for (let start = 0, records = 0; start < MOST_BYTES && records < MOST_RECORDS; records++) {
      const header = Buffer.from(yield* input.peek(start + RECORD_HEADER)).subarray(start)
      if (header.length < RECORD_HEADER || header[0] !== HANDSHAKE) break
      const end = start + RECORD_HEADER + header.readUInt16BE(3)
      message = Buffer.concat([message, (yield* input.peek(end)).subarray(start + RECORD_HEADER)])
      if (message.length >= MESSAGE_HEADER && message.length >= MESSAGE_HEADER + message.readUIntBE(1, 3)) {
        return serverNameIn(message.subarray(MESSAGE_HEADER))
      }
      start = end
    }
    return undefined
  }
)
