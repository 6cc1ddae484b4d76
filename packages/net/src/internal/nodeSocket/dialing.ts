/** Connects the sockets of one dialer, each in a scope of its own, and ends them all with it. */
import { withinCloseTimeout } from "@effect-gio/core/internal/siblings"
import { make as ioError } from "@effect-gio/core/IOError"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as NetAddress from "effect/net/NetAddress"
import * as Scope from "effect/Scope"
import { isIP } from "node:net"
import type { Resolver } from "../../Resolver.ts"
import * as SocketClient from "../../SocketClient.ts"
import type { Upgrade } from "../connection/types.ts"
import { hostOf } from "../address.ts"
import type { Destination } from "./destination.ts"
import { toNodeError } from "./errors.ts"
import type { NodeSocket, Origin, Stream } from "./socket.ts"

type Options = SocketClient.HostOptions<Stream, unknown, Scope.Scope>

const families: Readonly<Record<string, NetAddress.IpFamily>> = { 4: "IPv4", 6: "IPv6", IPv4: "IPv4", IPv6: "IPv6" }

const bracketed = (host: string): string => (isIP(host) === 6 ? `[${host}]` : host)

const open = (destination: Destination, given: Options): Effect.Effect<Stream, unknown, Scope.Scope | Resolver> => {
  const { path, port, servername, protocol, family, localAddress, localPort } = destination
  const tls: Upgrade<Stream, unknown, Scope.Scope> | undefined =
    servername && given.tls ? (stream, peer) => given.tls!(stream, { port: 0, ...peer, host: servername }) : given.tls
  if (path) return SocketClient.connect({ path }, { ...given, tls })
  const options: Options = {
    ...given,
    tls,
    family: families[family ?? 0] ?? given.family,
    localAddress: localAddress ? `${bracketed(localAddress)}:${localPort ?? 0}` : given.localAddress
  }
  const host = bracketed(destination.host || "localhost")
  // ioredis has a number by this name.
  return typeof protocol === "string" && protocol !== ""
    ? SocketClient.connectToUri(`${protocol.replace(/:$/, "")}://${host}`, port ?? undefined, options)
    : SocketClient.connectToHost(host, port ?? undefined, options)
}

interface Call {
  readonly scope: Scope.Closeable
  readonly fiber: Fiber.Fiber<unknown, unknown>
}

export class Dialing implements Origin {
  private readonly options: Options
  private readonly context: Context.Context<Resolver>
  private readonly calls = new Map<NodeSocket, Call>()
  private isClosed = false
  private onEmpty: (() => void) | undefined

  constructor(options: Options, context: Context.Context<Resolver>) {
    this.options = options
    this.context = context
  }

  /** Tells the socket's listeners what a `net.Socket` would. */
  private reporting(socket: NodeSocket): Options["onEvent"] {
    let name: string | undefined
    return (event) => {
      if (event._tag === "Resolving") name = isIP(event.host) === 0 ? event.host : undefined
      if (event._tag === "Connecting" && !NetAddress.isUnixPathAddress(event.address)) {
        const [ip, { port }, host] = [hostOf(event.address), event.address, name]
        process.nextTick(() => {
          if (host !== undefined) socket.emit("lookup", null, ip, isIP(ip), host)
          socket.emit("connectionAttempt", ip, port, isIP(ip))
        })
      }
      return this.options.onEvent?.(event) ?? Effect.void
    }
  }

  dial(socket: NodeSocket, destination: Destination): void {
    const scope = Scope.makeUnsafe()
    const connecting = Effect.suspend(() =>
      this.isClosed
        ? ioError("Closed", {
            operation: "connect to",
            target: destination.path ?? destination.host ?? "localhost",
            description: "the dialer is closed"
          })
        : open(destination, { ...this.options, onEvent: this.reporting(socket) })
    )
    const call = { scope, fiber: Effect.runForkWith(this.context)(Scope.provide(connecting, scope)) }
    this.calls.set(socket, call)
    // The caller has yet to add its listeners, and some add them only after a promise.
    call.fiber.addObserver((exit) =>
      setImmediate(() => {
        if (socket.destroyed || this.calls.get(socket) !== call) return
        if (Exit.isSuccess(exit)) return socket.attach(exit.value, this.context).connected()
        const { host, port, path } = destination
        const place = path ? { address: path } : { address: host ?? "localhost", port: Number(port) }
        socket.destroy(Object.assign(toNodeError(exit.cause, "connect"), place))
      })
    )
  }

  release(socket: NodeSocket, done: () => void): void {
    const call = this.calls.get(socket)
    if (call === undefined) return done()
    const ending = Effect.andThen(Fiber.interrupt(call.fiber), Scope.close(call.scope, Exit.interrupt()))
    Effect.runForkWith(this.context)(ending).addObserver(() => {
      if (this.calls.get(socket) === call) this.calls.delete(socket)
      done()
      if (this.calls.size === 0) this.onEmpty?.()
    })
  }

  /** After a success, what has been written goes out first, for as long as the peer keeps taking it. */
  close(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> {
    const each = (end: (socket: NodeSocket) => void): Effect.Effect<void> =>
      Effect.callback((resume) => {
        this.isClosed = true
        if (this.calls.size === 0) return resume(Effect.void)
        this.onEmpty = () => resume(Effect.void)
        process.nextTick(() => [...this.calls.keys()].forEach(end))
      })
    const destroyAll = each((socket) => socket.destroy())
    if (Exit.isFailure(exit)) return destroyAll
    const progress = (): number => [...this.calls.keys()].reduce((sum, socket) => sum + socket.progress, 0)
    return withinCloseTimeout(
      each((socket) => (socket.pending ? socket.destroy() : socket.destroySoon())),
      { name: "the sockets of a dialer", progress }
    ).pipe(
      Effect.interruptible,
      Effect.catch((error) => Effect.logWarning(error.message)),
      Effect.ensuring(destroyAll)
    )
  }
}
