/**
 * A `net.Socket` with one of our streams in place of its handle. Node's class keeps the stream's state, the timeout and
 * the getters, and whatever would reach the handle is replaced here.
 */
import type { IOStream } from "@effect-gio/core/IOStream"
import type * as Context from "effect/Context"
import * as NetAddress from "effect/net/NetAddress"
import { type AddressInfo, Socket, type SocketConstructorOpts } from "node:net"
import type { Addresses } from "../connection/types.ts"
import { hostOf } from "../address.ts"
import { keepAliveSeconds } from "../connection/options.ts"
import type { Probing } from "../connection/wire.ts"
import { type Callback, Conduit } from "./conduit.ts"
import { nodeError } from "./errors.ts"
import { joined, type Piece, toBytes } from "./pieces.ts"
import { type Destination, destinationOf } from "./destination.ts"

export type Stream = IOStream & Partial<Addresses>

/** How a socket that a dialer made gets its stream. */
export interface Origin {
  /** Ends in `connected` or `destroy`, and never from inside this call. */
  dial(socket: NodeSocket, destination: Destination): void
  /** The socket is destroyed, and has let go of its stream if it had one. */
  release(socket: NodeSocket, done: () => void): void
}

const infoOf = (address: NetAddress.SocketAddress | undefined): AddressInfo | object =>
  address === undefined || NetAddress.isUnixPathAddress(address)
    ? {}
    : { address: hostOf(address), family: NetAddress.familyOf(address), port: address.port }

const seconds = (millis: unknown): number | undefined =>
  typeof millis === "number" && millis >= 1000 ? keepAliveSeconds(Math.floor(millis / 1000) * 1000) : undefined

/** What `net.Socket` has and its types do not show. */
interface Internals extends Socket {
  connecting: boolean
  readonly pending: boolean
  readonly bytesRead: number
  _unrefTimer(): void
  _undestroy(): void
}

const Base = Socket as unknown as new (options: SocketConstructorOpts) => Internals

export class NodeSocket extends Base {
  protected stream: Stream | undefined
  #conduit: Conduit | undefined
  readonly #origin: Origin | undefined
  #local: object | undefined
  #remote: object | undefined
  /** A write or an end that came before the connection. */
  #early: { readonly run: () => void; readonly done: Callback } | undefined
  #noDelay: boolean | undefined
  #probing: Probing | "off" | undefined
  #isReferenced = true
  #resets = false
  #isHandleMissed = false

  constructor(options: SocketConstructorOpts, origin?: Origin) {
    super(options)
    this.#origin = origin
    // Bad input from a peer must not end the process, whenever the owner comes to listen.
    this.on("error", () => {})
  }

  /** Gives it its stream. */
  attach(stream: Stream, context: Context.Context<never>): this {
    const conduit = (this.#conduit = new Conduit(this, stream, context))
    this.stream = stream
    this.connecting = false
    this.#local = this.#remote = undefined
    if (this.#noDelay !== undefined) conduit.link?.wire.setNoDelay(this.#noDelay)
    if (this.#probing !== undefined) this.#probe(this.#probing)
    if (!this.#isReferenced) conduit.keepAlive(false)
    // Like any socket it reads before it is asked, so that it notices the peer's end.
    process.nextTick(() => conduit.read())
    return this
  }

  /** For the dialer, once it has been attached. */
  connected(): void {
    const early = this.#early
    this.#early = undefined
    this._unrefTimer()
    early?.run()
    this.emit("connect")
    this.emit("ready")
  }

  override connect(...args: ReadonlyArray<unknown>): this {
    const destination = destinationOf(args)
    const listener = args.at(-1)
    if (this.#origin === undefined || this.connecting || (this.#conduit !== undefined && !this.destroyed)) {
      return this.destroy(nodeError(this.connecting ? "EALREADY" : "EISCONN", "The socket has a connection already"))
    }
    if (typeof listener === "function") this.once("connect", listener as () => void)
    if (this.destroyed) {
      this._undestroy()
      this.#conduit = this.stream = undefined
      this.#resets = false
      // Node replaces it once the peer has ended.
      Reflect.deleteProperty(this, "write")
    }
    if (destination.noDelay !== undefined) this.setNoDelay(destination.noDelay)
    if (destination.keepAlive) this.setKeepAlive(true, destination.keepAliveInitialDelay)
    if (destination.timeout) this.setTimeout(destination.timeout)
    this.connecting = true
    this._unrefTimer()
    this.#origin.dial(this, destination)
    return this
  }

  /**
   * `node:tls` wraps a socket that has no handle as it would any stream, but then takes it for one that is still
   * connecting. So whoever has just found no handle, and waits to hear of the connection, is told of it.
   */
  get _handle(): null {
    if (#conduit in this && !this.#isHandleMissed) {
      this.#isHandleMissed = true
      process.nextTick(() => (this.#isHandleMissed = false))
    }
    return null
  }

  set _handle(_: unknown) {}

  override once(event: string | symbol, listener: (...args: Array<never>) => void): this {
    if (event !== "connect" || !this.#isHandleMissed || this.pending)
      return super.once(event as string, listener as () => void)
    process.nextTick(() => listener.call(this))
    return this
  }

  override get pending(): boolean {
    return this.#conduit === undefined || this.destroyed
  }

  override get bytesRead(): number {
    return this.#conduit?.bytesRead ?? 0
  }

  /** A number that changes as the peer takes bytes. */
  get progress(): number {
    return this.#conduit?.stream.output.progress() ?? 0
  }

  get _bytesDispatched(): number {
    return this.#conduit?.bytesWritten ?? 0
  }

  _getsockname(): object {
    return (this.#local ??= infoOf(this.stream?.localAddress))
  }

  _getpeername(): object {
    return (this.#remote ??= infoOf(this.stream?.remoteAddress))
  }

  override _read(): void {
    this.#conduit?.read()
  }

  #send(parts: ReadonlyArray<Uint8Array>, done: Callback): void {
    this._unrefTimer()
    if (this.#conduit !== undefined) this.#conduit.write(parts, done)
    else if (this.connecting) this.#early = { run: () => this.#send(parts, done), done }
    else done(nodeError("ERR_SOCKET_CLOSED", "Socket is closed"))
  }

  override _write(chunk: Piece["chunk"], encoding: BufferEncoding, done: Callback): void {
    this.#send([toBytes(chunk, encoding)], done)
  }

  override _writev(pieces: ReadonlyArray<Piece>, done: Callback): void {
    this.#send(joined(pieces), done)
  }

  override _final(done: Callback): void {
    if (this.#conduit !== undefined) this.#conduit.finish(done)
    else if (this.connecting) this.#early = { run: () => this._final(done), done }
    else done()
  }

  override _destroy(error: Error | null, done: Callback): void {
    const early = this.#early
    this.#early = undefined
    this.connecting = false
    done(error)
    early?.done(
      error ?? nodeError("ERR_SOCKET_CLOSED_BEFORE_CONNECTION", "Socket closed before the connection was established")
    )
    const close = (): void => void setImmediate(() => this.emit("close", error !== null))
    const leave = (): void => (this.#origin === undefined ? close() : this.#origin.release(this, close))
    if (this.#conduit === undefined) leave()
    else this.#conduit.release(this.#resets, leave)
  }

  override destroy(error?: Error): this {
    // Afterwards it would do nothing, and the timer would hold the socket.
    if (!this.destroyed && this.timeout) this.setTimeout(0)
    return super.destroy(error)
  }

  override resetAndDestroy(): this {
    this.#resets = true
    return this.destroy()
  }

  _onTimeout(): void {
    if (this.#conduit?.isProgressing()) this._unrefTimer()
    else this.emit("timeout")
  }

  override setNoDelay(isOn: unknown = true): this {
    if (this.#noDelay !== Boolean(isOn)) this.#conduit?.link?.wire.setNoDelay(Boolean(isOn))
    this.#noDelay = Boolean(isOn)
    return this
  }

  #probe(probing: Probing | "off"): void {
    this.#conduit?.link?.wire.setProbing(probing === "off" ? undefined : probing)
  }

  override setKeepAlive(enable?: unknown, initialDelay?: unknown, interval?: unknown, count?: unknown): this {
    const given: Record<string, unknown> =
      typeof enable === "object" && enable !== null ? { ...enable } : { enable, initialDelay, interval, count }
    const probing = given.enable
      ? {
          idle: seconds(given.initialDelay) ?? 0,
          interval: seconds(given.interval),
          count: Number(given.count) || undefined
        }
      : "off"
    // An agent says the same after each request.
    if (JSON.stringify(probing) !== JSON.stringify(this.#probing)) this.#probe((this.#probing = probing))
    return this
  }

  override ref(): this {
    this.#conduit?.keepAlive(true)
    this.#isReferenced = true
    return this
  }

  override unref(): this {
    this.#conduit?.keepAlive(false)
    this.#isReferenced = false
    return this
  }
}
