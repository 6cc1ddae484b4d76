/** Gets the text of a PAC script. */
import * as InputStream from "@effect-gio/core/InputStream"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import { createReadStream } from "node:fs"
import type { IncomingMessage } from "node:http"
import { isIP, type Socket } from "node:net"
import { pathToFileURL } from "node:url"
import * as Dialer from "../../Dialer.ts"
import type { Resolver } from "../../Resolver.ts"

const [MOST_BYTES, MOST_REDIRECTS, TIMEOUT_SECONDS] = [4 * 1024 * 1024, 5, 30]
const operation = "load the PAC script"

/** Without what may be secret. */
export const nameOf = ({ protocol, host, pathname }: URL): string => `${protocol}//${host}${pathname}`

const fail = (reason: IOError.ReasonTag, url: URL, description: string, cause?: unknown): IOError.IOError =>
  IOError.make(reason, { operation, target: nameOf(url), description, cause })

export const locate = (source: string | URL): Effect.Effect<URL, IOError.IOError> => {
  const text = String(source).trim()
  const url = /^[a-z][a-z\d+.-]+:\//i.test(text) ? URL.parse(text) : pathToFileURL(text)
  return url !== null && ["http:", "https:", "file:"].includes(url.protocol)
    ? Effect.succeed(url)
    : IOError.make("InvalidArgument", {
        operation,
        target: url ? nameOf(url) : "at that URL",
        description: "it is no path, and no http:, https: or file: URL"
      })
}

/** Editors on Windows save UTF-16 and Latin-1 too. */
const decode = (bytes: Uint8Array): string => {
  const marked = { fffe: "utf-16le", feff: "utf-16be" }[Buffer.from(bytes.subarray(0, 2)).toString("hex")]
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes)
  } catch {
    return Buffer.from(bytes).toString("latin1")
  }
}

const request = (url: URL, dialer: Dialer.Dialer): Effect.Effect<IncomingMessage, IOError.IOError> =>
  Effect.callback((resume, signal) => {
    const isSecure = url.protocol === "https:"
    const host = url.hostname.replace(/^\[|\]$/g, "")
    const createConnection = (): Socket => {
      const socket = dialer.connect({ host, port: url.port || (isSecure ? 443 : 80) })
      return isSecure
        ? process.getBuiltinModule("node:tls").connect({ socket, host, servername: isIP(host) ? "" : host })
        : socket
    }
    const { get } = process.getBuiltinModule(isSecure ? "node:https" : "node:http") as typeof import("node:http")
    get(url, { createConnection, signal, defaultPort: isSecure ? 443 : 80 }, (response) =>
      resume(Effect.succeed(response))
    ).on("error", (cause) =>
      resume(fail(IOError.fromCause(cause, operation, "").reason._tag, url, cause.message, cause))
    )
  })

const download = Effect.fnUntraced(function* (first: URL) {
  const dialer = yield* Dialer.make({ proxy: false })
  for (let [url, redirects] = [first, 0]; ; redirects++) {
    const response = yield* request(url, dialer)
    const { statusCode = 0, headers } = response
    if (statusCode === 200) return response
    response.destroy()
    const next =
      statusCode >= 300 && statusCode < 400 && headers.location ? URL.parse(headers.location, url.href) : null
    if (next === null)
      return yield* fail(statusCode === 404 ? "NotFound" : "Failed", url, `the server answered ${statusCode}`)
    if (redirects === MOST_REDIRECTS)
      return yield* fail("LimitExceeded", first, `it is redirected over ${MOST_REDIRECTS} times`)
    if (next.protocol !== "https:" && next.protocol !== url.protocol)
      return yield* fail("PermissionDenied", url, `it is redirected to ${nameOf(next)}`)
    url = next
  }
})

export const load = (url: URL): Effect.Effect<string, IOError.IOError, Resolver> =>
  Effect.gen(function* () {
    const readable = yield* url.protocol === "file:"
      ? Effect.try({
          try: () => createReadStream(url),
          catch: (cause) => IOError.fromCause(cause, operation, nameOf(url))
        })
      : download(url)
    const input = yield* InputStream.fromReadable(readable, { name: nameOf(url) })
    return decode(yield* input.readAll({ limit: MOST_BYTES }))
  }).pipe(
    Effect.scoped,
    Effect.timeoutOrElse({
      duration: TIMEOUT_SECONDS * 1000,
      orElse: () => fail("TimedOut", url, `it did not come within ${TIMEOUT_SECONDS}s`)
    })
  )
