/** A tunnel by HTTP's CONNECT: RFC 9110, section 9.3.6, with Basic authentication. */
import type { InputStream } from "@effect-gio/core/InputStream"
import type * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import { authorizationOf } from "./credentials.ts"
import type { Protocol } from "./protocol.ts"
import type { ProxyAddress } from "./routeTypes.ts"
import { failed, formatPeer, refused, unauthorized } from "./errors.ts"

const HEAD_BYTES = 64 * 1024

/** Takes the heads of the replies up to the final one, and no more. Headers need not be UTF-8. */
const readStatus = Effect.fnUntraced(function* (input: InputStream, proxy: ProxyAddress) {
  let [text, total] = ["", 0]
  while (true) {
    if (!"HTTP/1.".startsWith(text.slice(0, 7))) return yield* failed(proxy, "InvalidData", "it is not an HTTP proxy")
    const end = /\n\r?\n/.exec(text)
    if (end === null) {
      if (total >= HEAD_BYTES) return yield* failed(proxy, "LimitExceeded", `its reply is over ${HEAD_BYTES} bytes`)
      const chunk = yield* input.read(HEAD_BYTES - total)
      if (Option.isNone(chunk)) return yield* failed(proxy, "Eof", "the proxy hung up")
      total += chunk.value.length
      text += Buffer.from(chunk.value).toString("latin1")
      continue
    }
    const [, code, phrase = ""] = /^HTTP\/1\.\d +(\d{3})\b([ -~]{0,100})/.exec(text) ?? []
    if (code === undefined) return yield* failed(proxy, "InvalidData", "its reply has no status")
    text = text.slice(end.index + end[0].length)
    if (code.startsWith("1")) continue
    yield* input.unread(Buffer.from(text, "latin1"))
    return { status: Number(code), line: `${code}${phrase}`.trim() }
  }
})

const reasons: Record<number, IOError.ReasonTag> = { 502: "HostUnreachable", 503: "HostUnreachable", 504: "TimedOut" }

/** The host has been checked, and the credentials are encoded, so nothing can break out of its line. */
export const httpConnect: Protocol["connect"] = Effect.fnUntraced(function* (stream, proxy, destination) {
  const lines = [`CONNECT ${formatPeer(destination)} HTTP/1.1`, `Host: ${formatPeer(destination)}`]
  if (proxy.username?.includes(":")) return yield* failed(proxy, "InvalidArgument", "the user name holds a colon")
  const authorization = authorizationOf(proxy)
  if (authorization !== undefined) lines.push(`Proxy-Authorization: ${Redacted.value(authorization)}`)
  yield* stream.output.write(`${lines.join("\r\n")}\r\n\r\n`)
  const { status, line } = yield* readStatus(stream.input, proxy)
  if (status >= 200 && status < 300) return stream
  // tinyproxy answers a wrong password with 401.
  if (status === 407 || status === 401) return yield* unauthorized(proxy)
  if (status === 403 || status === 405) return yield* refused(proxy, "NotAllowed")
  return yield* failed(proxy, reasons[status] ?? "Failed", `the proxy answered "${line}"`)
})
