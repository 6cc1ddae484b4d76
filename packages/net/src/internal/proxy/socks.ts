/** SOCKS 4, 4a and 5 (RFC 1928 and 1929). Replies are read to the byte, so whatever follows them stays in the stream. */
import type * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import * as Redacted from "effect/Redacted"
import * as Result from "effect/Result"
import { credentialsOf } from "./credentials.ts"
import type { Protocol } from "./protocol.ts"
import { failed, refused, unauthorized } from "./errors.ts"

const CONNECT = 1
const [NO_AUTHENTICATION, PASSWORD, NO_METHOD] = [0, 2, 0xff]
const [IPV4, NAME, IPV6] = [1, 3, 4]

const portBytes = (port: number): Array<number> => [port >> 8, port & 0xff]

const counted = (bytes: Uint8Array): Array<number> => [bytes.length, ...bytes]

const ipOf = (host: string): NetAddress.IpAddress | undefined => Result.getOrUndefined(NetAddress.ipFromString(host))

export const socks4: Protocol["connect"] = Effect.fnUntraced(function* (stream, proxy, { host, port }) {
  const username = credentialsOf(proxy)?.username ?? new Uint8Array()
  if (username.includes(0)) return yield* failed(proxy, "InvalidArgument", "the user name holds a NUL")
  if (host.includes(":")) return yield* failed(proxy, "NotSupported", "SOCKS4 cannot carry an IPv6 address")
  const ip = ipOf(host)
  // In 4a, an address of 0.0.0.x says that a name follows.
  if (/^0\.0\.0\.[1-9]\d*$/.test(host))
    return yield* failed(proxy, "NotSupported", `SOCKS4 cannot carry the address ${host}`)
  const [address, name] = NetAddress.isIpv4Address(ip) ? [NetAddress.ipv4ToOctets(ip), ""] : [[0, 0, 0, 1], `${host}\0`]
  yield* stream.output.write(
    Uint8Array.of(4, CONNECT, ...portBytes(port), ...address, ...username, 0, ...Buffer.from(name))
  )
  const [version, status] = yield* stream.input.readExactly(8)
  if (version !== 0) return yield* failed(proxy, "InvalidData", "it is not a SOCKS4 proxy")
  if (status === 92 || status === 93) return yield* unauthorized(proxy)
  if (status !== 90) return yield* failed(proxy, "Failed", "the proxy rejected the request, or could not connect")
  return stream
})

const socks5Failures: Record<number, readonly [IOError.ReasonTag, string]> = {
  3: ["NetworkUnreachable", "the proxy has no route to the network"],
  4: ["HostUnreachable", "the proxy could not reach the host"],
  5: ["ConnectionRefused", "the host refused the proxy's connection"],
  6: ["TimedOut", "the proxy's connection timed out"],
  7: ["NotSupported", "the proxy does not make connections"],
  8: ["NotSupported", "the proxy does not take this kind of address"]
}

export const socks5: Protocol["connect"] = Effect.fnUntraced(function* (stream, proxy, { host, port }) {
  const { input, output } = stream
  const notSocks5 = (): IOError.IOError => failed(proxy, "InvalidData", "it is not a SOCKS5 proxy")
  const given = credentialsOf(proxy)
  const credentials = given === undefined ? [] : [given.username, Redacted.value(given.password)]
  if (credentials.some((bytes) => bytes.length > 255)) {
    return yield* failed(proxy, "InvalidArgument", "a user name or password can have at most 255 bytes")
  }

  const methods = proxy.username === undefined ? [NO_AUTHENTICATION] : [NO_AUTHENTICATION, PASSWORD]
  yield* output.write(Uint8Array.of(5, methods.length, ...methods))
  const [version, method = NO_METHOD] = yield* input.readExactly(2)
  if (version !== 5) return yield* notSocks5()
  if (!methods.includes(method)) return yield* unauthorized(proxy)
  if (method === PASSWORD) {
    yield* output.write(Uint8Array.of(1, ...credentials.flatMap(counted)))
    if ((yield* input.readExactly(2))[1] !== 0) return yield* unauthorized(proxy)
  }

  const ip = ipOf(host)
  let address = [NAME, ...counted(Buffer.from(host))]
  if (NetAddress.isIpv4Address(ip)) address = [IPV4, ...NetAddress.ipv4ToOctets(ip)]
  else if (ip !== undefined) address = [IPV6, ...NetAddress.ipv6ToOctets(ip)]
  yield* output.write(Uint8Array.of(5, CONNECT, 0, ...address, ...portBytes(port)))
  const [replyVersion, status = 1] = yield* input.readExactly(2)
  if (replyVersion !== 5) return yield* notSocks5()
  if (status === 2) return yield* refused(proxy, "NotAllowed")
  if (status !== 0)
    return yield* failed(proxy, ...(socks5Failures[status] ?? ["Failed", `the proxy failed with code ${status}`]))
  const [, type] = yield* input.readExactly(2)
  if (type !== IPV4 && type !== IPV6 && type !== NAME) return yield* notSocks5()
  const length = type === NAME ? (yield* input.readExactly(1))[0]! : type === IPV4 ? 4 : 16
  yield* input.readExactly(length + 2)
  return stream
})
