/**
 * The PROXY protocol, versions 1 and 2, by which a load balancer such as HAProxy or nginx tells a server who its client
 * is. Whoever may send the header can claim any address, so let only the balancer reach the listener, or name it in
 * `trusted`.
 */
import { underlyingOf } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as IpNetwork from "effect/net/IpNetwork"
import * as NetAddress from "effect/net/NetAddress"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { format, unnamed } from "./internal/address.ts"
import { type Field, type Header, parseHeader } from "./internal/server/proxyHeader.ts"
import type { Addresses, SocketConnection, Upgrade } from "./SocketConnection.ts"

export type { Field }

/** Its addresses are those that the client used. Where the header has none, as for a health check, they are the real ones. */
export interface ProxiedConnection extends SocketConnection {
  readonly proxyHeader: {
    readonly version: 1 | 2
    /** The balancer's own address. */
    readonly sender: NetAddress.SocketAddress
    /** The extensions of version 2, such as 0x02 for the name that the client asked for. A checksum has been checked. */
    readonly fields: ReadonlyArray<Field>
  }
}

export interface Options {
  /** The addresses and networks, such as `"10.0.0.0/8"`, that may connect. By default any may. A Unix socket always may. */
  readonly trusted?: ReadonlyArray<string> | undefined
  /** 10 seconds by default. */
  readonly timeout?: Duration.Input | undefined
}

const operation = "read the PROXY header from"

const networkOf = (text: string): IpNetwork.IpNetwork | undefined => {
  const [, address = "", bits] = /^\[?([^/\]]*)\]?(?:\/(\d+))?$/.exec(text.trim()) ?? []
  const prefixLength = Number(bits ?? (address.includes(":") ? 128 : 32))
  return Result.getOrUndefined(
    Result.flatMap(NetAddress.ipFromString(address), (ip) => IpNetwork.fromAddress(ip, prefixLength))
  )
}

const readHeader = Effect.fnUntraced(function* ({ input }: IOStream): Effect.fn.Return<Header, IOError.IOError> {
  const fail = (reason: IOError.ReasonTag, description: string) =>
    IOError.make(reason, { operation, target: input.name, description })
  const parts: Array<Uint8Array> = []
  for (let size = 0, needed = 1; ;) {
    const part = yield* input.read()
    if (Option.isNone(part)) return yield* fail("Eof", "the connection ended first")
    parts.push(part.value)
    if ((size += part.value.length) < needed) continue
    const bytes = Buffer.concat(parts)
    const parsed = parseHeader(bytes)
    if (typeof parsed === "string") return yield* fail("InvalidData", parsed)
    if (typeof parsed === "number") needed = parsed
    else
      return yield* Effect.as(size > parsed.length ? input.unread(bytes.subarray(parsed.length)) : Effect.void, parsed)
  }
})

/**
 * For `SocketService.upgrading`, before any TLS. A connection without a sound header fails with `InvalidData`, and one
 * from elsewhere than `trusted` with `PermissionDenied`.
 */
export const accept = ({ trusted, timeout = "10 seconds" }: Options = {}): Upgrade<
  ProxiedConnection,
  IOError.IOError,
  never
> => {
  const networks = trusted?.map(networkOf)
  return Effect.fnUntraced(function* (stream: IOStream & Partial<Addresses>) {
    const { input, output, close, abort, localAddress = unnamed, remoteAddress: sender = unnamed } = stream
    const fail = (reason: IOError.ReasonTag, description: string) =>
      IOError.make(reason, { operation, target: input.name, description })
    yield* IOError.checkOptions(operation, input.name, { durations: { timeout } })
    const unreadable = trusted?.find((_, index) => networks![index] === undefined)
    if (unreadable !== undefined)
      return yield* fail("InvalidArgument", `trusted has "${unreadable}", which is no address or network`)
    const isTrusted = NetAddress.isUnixPathAddress(sender)
      ? "remoteAddress" in stream
      : networks?.some((network) => IpNetwork.contains(network!, sender.address))
    if (networks !== undefined && !isTrusted)
      return yield* fail("PermissionDenied", `${format(sender)} is not among the trusted`)
    const { version, addresses, fields } = yield* Effect.timeoutOrElse(readHeader(stream), {
      duration: timeout,
      orElse: () => fail("TimedOut", `none came within ${Duration.format(Duration.fromInputUnsafe(timeout))}`)
    })
    const proxyHeader = { version, sender, fields }
    return {
      input,
      output,
      close,
      abort,
      localAddress,
      remoteAddress: sender,
      ...addresses,
      proxyHeader,
      ...underlyingOf(stream)
    }
  })
}
