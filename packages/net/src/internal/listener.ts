/** One or more `net.Server`s whose connections are pulled. Node accepts eagerly, so they wait here, paused. */
import * as IOError from "@effect-gio/core/IOError"
import * as Native from "@effect-gio/core/Native"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { fstatSync, readFileSync, statSync } from "node:fs"
import { createServer, type Server, type Socket } from "node:net"
import { dirname } from "node:path"
import type { Addresses, SocketConnection } from "../SocketConnection.ts"
import type { ListenOptions, SocketListener } from "./server/types.ts"
import { format, fromNode, invalid, toNode, unnamed } from "./address.ts"
import { libcOf, SOCK_STREAM } from "./native/libc.ts"
import { addressesOf } from "./socket.ts"
import { applyMode, checkMode, openUnixSocket, remover, removeIfStale } from "./server/socketFile.ts"

const operation = "listen on"

/** An address to bind, or the descriptor of a socket that is bound already. */
export type Endpoint = NetAddress.SocketAddress | number

export interface Adopter<Connection> {
  readonly adopt: (socket: Socket, addresses: Addresses) => Effect.Effect<Connection, IOError.IOError, Scope.Scope>
  /** Binds Unix sockets without Node, which before version 22 pads an abstract name. */
  readonly bindsNatively?: boolean | undefined
}

const describe = (endpoint: Endpoint): string =>
  typeof endpoint === "number" ? `descriptor ${endpoint}` : format(endpoint)

/** Node does not say what an inherited Unix socket is bound to. */
const pathOfDescriptor = (fd: number): NetAddress.UnixPathAddress => {
  try {
    const row = new RegExp(`^(?:\\S+ +){6}${fstatSync(fd).ino} (.*)$`, "m").exec(readFileSync("/proc/net/unix", "utf8"))
    return row === null ? unnamed : NetAddress.unixPathAddress(row[1]!.replace(/^@/, "\0"))
  } catch {
    return unnamed
  }
}

/** libuv reports a missing folder as EACCES. */
const checkFolder = ({ path }: NetAddress.UnixPathAddress): Effect.Effect<void, IOError.IOError> =>
  path.startsWith("\0")
    ? Effect.void
    : Effect.try({
        try: () => void statSync(dirname(path)),
        catch: (cause) => IOError.fromCause(cause, operation, path)
      })

/** Node binds a tick later, and would do so after an earlier close. So this must not be interrupted; it waits on no peer. */
const start = (server: Server, where: object, target: string): Effect.Effect<void, IOError.IOError> =>
  Effect.callback((resume) => {
    const failed = (cause: unknown): void => resume(IOError.fromCause(cause, operation, target))
    server.once("error", failed)
    try {
      server.listen({ ...where, exclusive: true }, () => resume(Effect.void))
    } catch (cause) {
      failed(cause)
    }
  })

/** Returns the address as bound. What `cleanUp` is given must run when the server is closed. */
const bindServer = Effect.fnUntraced(function* (
  server: Server,
  endpoint: Endpoint,
  { backlog, ipv6Only, mode }: ListenOptions,
  bindsNatively: boolean,
  cleanUp: (action: () => void) => void
): Effect.fn.Return<NetAddress.SocketAddress, IOError.IOError> {
  const target = describe(endpoint)
  if (typeof endpoint === "number") yield* start(server, { fd: endpoint, backlog }, target)
  else if (!NetAddress.isUnixPathAddress(endpoint)) {
    yield* start(
      server,
      { ...toNode(endpoint), backlog, ipv6Only: ipv6Only && NetAddress.isInetAddressV6(endpoint) },
      target
    )
  } else {
    yield* checkMode(endpoint, mode, operation)
    yield* checkFolder(endpoint)
    yield* removeIfStale(endpoint)
    const native = bindsNatively || mode !== undefined ? yield* Native.optional : undefined
    if (native === undefined) {
      yield* start(server, { ...toNode(endpoint), backlog }, target)
      yield* applyMode(endpoint, mode)
    } else {
      // Nobody can connect before it listens, and by then it has its mode.
      const libc = libcOf(native)
      const fd = yield* openUnixSocket(libc, SOCK_STREAM, "bind", endpoint, operation)
      cleanUp(remover(endpoint))
      yield* Effect.tapError(applyMode(endpoint, mode), () => Effect.sync(() => libc.close(fd)))
      yield* start(server, { fd, backlog }, target)
    }
    return endpoint
  }
  const bound = server.address()
  if (typeof bound === "object" && bound !== null) return fromNode(bound.address, bound.port)
  return typeof endpoint === "number" ? pathOfDescriptor(endpoint) : endpoint
})

/** An IPv6 wildcard would take the port from an IPv4 address that is listed beside it. */
const sharesPortWithIpv4 = (endpoint: Endpoint, all: ReadonlyArray<Endpoint>): boolean =>
  NetAddress.isInetAddressV6(endpoint) &&
  all.some((other) => NetAddress.isInetAddressV4(other) && other.port === endpoint.port)

const ignore = (): void => {}

const refuse = (socket: Socket, local: NetAddress.SocketAddress): void => {
  if (NetAddress.isUnixPathAddress(local)) socket.destroy()
  else socket.resetAndDestroy()
}

export const bind = <Connection extends SocketConnection>(
  endpoints: ReadonlyArray<Endpoint>,
  options: ListenOptions,
  { adopt, bindsNatively = false }: Adopter<Connection>
): Effect.Effect<SocketListener<NetAddress.SocketAddress, Connection>, IOError.IOError, Scope.Scope> =>
  Effect.gen(function* () {
    const { backlog = 511, keepAlive, idleTimeout } = options
    const requested = endpoints.map(describe).join(", ")
    if (endpoints.length === 0) return yield* invalid(operation, requested, "there is no address")
    if (!Number.isInteger(backlog) || backlog < 1 || backlog >= 2 ** 31) {
      return yield* invalid(operation, requested, `the backlog must be a positive whole number, not ${backlog}`)
    }
    yield* IOError.checkOptions(operation, requested, { durations: { keepAlive, idleTimeout } })
    const addresses: Array<NetAddress.SocketAddress> = []
    const cleanUps: Array<() => void> = []
    const waiting: Array<readonly [Socket, Addresses]> = []
    const arrived = Latch.makeUnsafe(false)
    let acceptError: unknown
    let closed = false

    const close = Effect.sync(() => {
      if (closed) return
      closed = true
      for (const cleanUp of cleanUps) cleanUp()
      for (const [socket, { localAddress }] of waiting.splice(0)) refuse(socket, localAddress)
      arrived.openUnsafe()
    })
    yield* Effect.addFinalizer(() => close)

    for (const endpoint of endpoints) {
      const server = createServer({ allowHalfOpen: true, pauseOnConnect: true })
      // The descriptor is closed here and now; the callback would wait for every accepted connection.
      cleanUps.push(() => server.close())
      // A connection can come before this fiber has learnt the address.
      const early: Array<Socket> = []
      server.on("connection", (socket) => early.push(socket.on("error", ignore)))
      cleanUps.push(() => early.forEach((socket) => socket.destroy()))
      const ipv6Only = options.ipv6Only ?? sharesPortWithIpv4(endpoint, endpoints)
      const address = yield* bindServer(server, endpoint, { ...options, backlog, ipv6Only }, bindsNatively, (action) =>
        cleanUps.push(action)
      )
      addresses.push(address)
      server.on("error", (cause) => {
        acceptError = cause
        arrived.openUnsafe()
      })
      const admit = (socket: Socket): void => {
        const ends = addressesOf(socket, address, "server")
        if (ends === undefined || waiting.length >= backlog) return refuse(socket, address)
        waiting.push([socket, ends])
        arrived.openUnsafe()
      }
      // Whoever accepts the socket finds an earlier error in `socket.errored`.
      server.removeAllListeners("connection").on("connection", (socket) => admit(socket.on("error", ignore)))
      early.splice(0).forEach(admit)
    }

    const target = addresses.map(format).join(", ")
    const accept: Effect.Effect<Connection, IOError.IOError, Scope.Scope> = Effect.uninterruptibleMask((restore) => {
      const operation = "accept a connection on"
      if (closed) return IOError.make("Closed", { operation, target, description: "it is closed" })
      const next = waiting.shift()
      if (next !== undefined) return adopt(...next)
      if (acceptError !== undefined) {
        const error = IOError.fromCause(acceptError, operation, target)
        acceptError = undefined
        return error
      }
      arrived.closeUnsafe()
      return restore(Effect.andThen(arrived.await, accept))
    })
    return { address: addresses[0]!, addresses, accept, close }
  }).pipe(Effect.uninterruptible, Task.releaseOnError)
