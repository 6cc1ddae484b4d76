/** Stream sockets on descriptors of our own. */
import { calls, Descriptor } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import type { Native } from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import { format, invalid, unnamed } from "../address.ts"
import { type Acceptor, BACKLOG, type StreamDriver } from "../connection/driver.ts"
import { Link } from "../connection/link.ts"
import { connectionOf } from "../connection/open.ts"
import { applyMode, remover } from "../server/socketFile.ts"
import type { ListenOptions } from "../server/types.ts"
import { type MakeWire, NativeAcceptor } from "./acceptor.ts"
import { AF_INET6, AF_UNIX, libc, loadLibc, SO, SOCK_STREAM, SOL_SOCKET } from "./libc.ts"
import { adoptSocket, bindTo, connectTo, examine, openSocket, setStreamOptions } from "./operations.ts"
import * as Options from "./options.ts"
import { domainOf, localAddressOf } from "./sockaddr.ts"
import { NativeWire } from "./wire.ts"

const dial =
  (makeWire: MakeWire): StreamDriver["dial"] =>
  (address, options) =>
    Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(Effect.scope, (scope) => {
        const [operation, target, domain] = ["connect to", format(address), domainOf(address)]
        const descriptor = openSocket(domain, SOCK_STREAM, 0, operation, target)
        if (!(descriptor instanceof Descriptor)) return descriptor
        const subject = { fd: descriptor.fd, domain, operation, target }
        const failure =
          setStreamOptions(subject, options) ??
          (options.local && (Options.setOption(subject, Options.reuseAddress, true) ?? bindTo(subject, options.local)))
        if (failure !== undefined) return (descriptor.close(), failure)
        let link: Link | undefined
        const connecting = connectTo(descriptor, address, target, () => {
          const isUnix = domain === AF_UNIX
          link = new Link(makeWire(descriptor, isUnix), isUnix ? unnamed : localAddressOf(descriptor.fd), address)
          return connectionOf(link, options, Fiber.getCurrent()!.context)
        })
        const release = Effect.sync(() => descriptor.close())
        return Effect.andThen(
          Scope.addFinalizerExit(scope, (exit) => link?.finalize(exit) ?? release),
          restore(Effect.tapError(connecting, () => release))
        )
      })
    )

const operation = "listen on"

/** A socket that is listening already keeps its backlog, which a service manager may have chosen, unless one is given. */
const adopt = (fd: number, target: string, options: ListenOptions, makeWire: MakeWire): Acceptor | IOError.IOError => {
  const kind = examine(fd, operation, target)
  if (IOError.isIOError(kind)) return kind
  if (kind.type !== SOCK_STREAM) return invalid(operation, target, "it is not a stream socket")
  const failure = setStreamOptions({ fd, domain: kind.domain, operation, target }, options)
  if (failure !== undefined) return failure
  const { backlog = BACKLOG } = options
  const isReady = options.backlog === undefined && libc.intOption(fd, SOL_SOCKET, SO.ACCEPTCONN) === 1
  if (!isReady && libc.listen(fd, backlog) < 0) return calls.error(operation, target)
  return new NativeAcceptor(adoptSocket(fd), options, { backlog, isAdopted: true }, makeWire)
}

const create = (
  address: NetAddress.SocketAddress,
  target: string,
  options: ListenOptions,
  makeWire: MakeWire
): Acceptor | IOError.IOError => {
  const { backlog = BACKLOG } = options
  const domain = domainOf(address)
  const descriptor = openSocket(domain, SOCK_STREAM, 0, operation, target)
  if (!(descriptor instanceof Descriptor)) return descriptor
  const subject = { fd: descriptor.fd, domain, operation, target }
  let failure = setStreamOptions(subject, options)
  if (domain !== AF_UNIX) {
    failure ??= Options.setOption(subject, Options.reuseAddress, true)
    failure ??= Options.setIfGiven(subject, Options.reusePort, options.reusePort)
  }
  if (domain === AF_INET6) failure ??= Options.setOption(subject, Options.ipv6Only, options.ipv6Only === true)
  failure ??= bindTo(subject, address)
  let removeFile: (() => void) | undefined
  if (failure === undefined && NetAddress.isUnixPathAddress(address)) {
    // Nobody can connect before it listens, and by then it has its mode.
    removeFile = remover(address)
    failure = applyMode(address, options.mode)
  }
  failure ??= libc.listen(descriptor.fd, backlog) < 0 ? calls.error(operation, target) : undefined
  if (failure === undefined) {
    return new NativeAcceptor(descriptor, options, { backlog, isAdopted: false, removeFile }, makeWire)
  }
  removeFile?.()
  descriptor.close()
  return failure
}

const plainWire: MakeWire = (descriptor, isUnix) => new NativeWire(descriptor, isUnix)

export const nativeDriver = (native: Native, makeWire: MakeWire = plainWire): StreamDriver => {
  loadLibc(native)
  return {
    dial: dial(makeWire),
    listen: (endpoint, target, options) =>
      Effect.suspend(() => {
        const acceptor =
          typeof endpoint === "number"
            ? adopt(endpoint, target, options, makeWire)
            : create(endpoint, target, options, makeWire)
        return IOError.isIOError(acceptor) ? acceptor : Effect.succeed(acceptor)
      })
  }
}
