/** Node's HTTP server with no socket of its own: it is handed connections, and its `close` is ours to carry out. */
import * as Latch from "effect/Latch"
import { type IncomingMessage, Server, type ServerOptions, ServerResponse } from "node:http"
import type { AddressInfo, Socket } from "node:net"
import type { Visit } from "./visits.ts"

const OwnVisit = Symbol("Visit")

type Adopted = Socket & { readonly [OwnVisit]: Visit; readonly server: ServerWithoutSocket }

class Response extends ServerResponse {
  readonly #socket: Adopted

  constructor(...args: [IncomingMessage]) {
    super(...args)
    this.#socket = args[0].socket as Adopted
    this.#socket[OwnVisit].unanswered++
  }

  override writeHead(...args: [number, ...ReadonlyArray<never>]): this {
    if (this.#socket.server.draining.isOpen() && this.#socket[OwnVisit].unanswered === 1) this.shouldKeepAlive = false
    return super.writeHead(...(args as [number]))
  }

  /** Node calls it once the last byte of the answer is written. */
  override detachSocket(socket: Socket): void {
    const visit = this.#socket[OwnVisit]
    super.detachSocket(socket)
    visit.answered()
    if (!this.req.complete) this.req.once("end", () => visit.requestEnded())
  }
}

export class ServerWithoutSocket extends Server {
  readonly draining: Latch.Latch = Latch.makeUnsafe(false)
  readonly #drain: (done: () => void) => void

  constructor(options: ServerOptions, drain: (done: () => void) => void) {
    super({ ...options, ServerResponse: Response as typeof ServerResponse })
    this.#drain = drain
    Object.defineProperty(this, "listening", { get: () => !this.draining.isOpen() })
  }

  adopt(socket: Socket, visit: Visit): void {
    visit.socket = Object.assign(socket, { [OwnVisit]: visit })
    this.emit("connection", socket)
  }

  /** The event starts Node's checks of the timeouts. */
  override listen(...args: ReadonlyArray<unknown>): this {
    this.once("listening", args.at(-1) as () => void).emit("listening")
    return this
  }

  /** The listener's own stands in for it. */
  override address(): AddressInfo | string {
    return ""
  }

  /** Node's own would cut each answer that is finished and not yet sent. */
  override closeIdleConnections(): void {}

  override close(done?: () => void): this {
    this.draining.openUnsafe()
    this.#drain(() => done?.())
    return this
  }

  /** Ends Node's checks of the timeouts. */
  release(): void {
    super.close()
  }
}
