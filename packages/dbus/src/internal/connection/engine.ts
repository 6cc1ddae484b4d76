/**
 * The synchronous heart of a connection: serials, filters and replies. Callbacks run in the order that messages
 * arrived, replies and signals alike, which is what keeps names, caches and views consistent.
 */
import * as IOError from "@effect-gio/core/IOError"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Direction, Filter, Message, Outgoing } from "../../DBusMessage.ts"
import type { DBusTransport, Receive } from "../../DBusTransport.ts"
import { hasDescriptors, hold } from "./descriptors.ts"
import { callFailure, type OnReply, type Owner, PendingCalls } from "./pendingCalls.ts"

export interface LinkListener {
  /** There is a transport again. The bus has forgotten everything. */
  readonly up?: () => void
  /** The transport is lost. It runs before the pending calls fail. */
  readonly down?: (why: IOError.IOError) => void
  /** There will be no other transport. */
  readonly end?: (why: IOError.IOError) => void
}

export interface RequestOptions {
  /** In milliseconds. */
  readonly timeout?: number | undefined
  readonly owner?: Owner | undefined
}

export interface Settings {
  readonly name: string
  readonly isBus: boolean
  readonly timeout: number
  /** Owns the descriptors of replies to callers that have no scope. */
  readonly scope: Scope.Scope
}

// Every field is set, so that all messages have one shape.
const complete = (message: Outgoing, serial: number): Message => ({
  type: message.type,
  serial,
  noReply: message.noReply,
  noAutoStart: message.noAutoStart,
  allowInteractiveAuthorization: message.allowInteractiveAuthorization,
  path: message.path,
  interface: message.interface,
  member: message.member,
  errorName: message.errorName,
  replySerial: message.replySerial,
  destination: message.destination,
  sender: message.sender,
  signature: message.signature ?? "",
  body: message.body ?? [],
  descriptors: undefined
})

export class Engine {
  readonly settings: Settings
  readonly fork: ReturnType<typeof Effect.runForkWith<never>>
  readonly closed: Deferred.Deferred<never, IOError.IOError> = Deferred.makeUnsafe()
  readonly listeners: Set<LinkListener> = new Set()
  filters: ReadonlyArray<Filter> = []
  transport: DBusTransport | undefined
  uniqueName = ""
  /** Why there is no transport, while there is none. */
  why: IOError.IOError
  isEnded = false
  onCall: Receive = () => {}
  onSignal: (signal: Message) => void = () => {}
  /** Gives up the reader's own hold on the descriptors of the message that is being delivered. */
  letGo: (() => void) | undefined
  /** Finds who may answer a call whose caller does not follow the name. What it sends goes ahead of that call. */
  ownerOf: (destination: string) => Owner | undefined = () => undefined
  readonly pending: PendingCalls

  constructor(context: Context.Context<never>, settings: Settings) {
    this.settings = settings
    this.fork = Effect.runForkWith(context)
    this.pending = new PendingCalls(Context.get(context, Clock.Clock), settings.isBus)
    this.why = IOError.make("Closed", { operation: "use", target: settings.name, description: "it is not connected" })
  }

  /** Calls the listener until the scope closes. */
  listen(listener: LinkListener): Effect.Effect<void, never, Scope.Scope> {
    return Effect.asVoid(
      Effect.acquireRelease(
        Effect.sync(() => this.listeners.add(listener)),
        () => Effect.sync(() => this.listeners.delete(listener))
      )
    )
  }

  /** `greet` sends what must come first. */
  attach(transport: DBusTransport, greet: () => void): void {
    this.transport = transport
    greet()
    for (const listener of Array.from(this.listeners)) listener.up?.()
  }

  detach(why: IOError.IOError): void {
    if (this.isEnded && this.transport === undefined) return
    const wasUp = this.transport !== undefined
    const { operation, target, description } = why
    this.why =
      wasUp && why.reason._tag !== "Closed"
        ? IOError.make("Closed", { operation, target, description, cause: why })
        : why
    this.transport = undefined
    if (!wasUp) return
    const failCalls = this.pending.abandon(this.why)
    for (const listener of Array.from(this.listeners)) listener.down?.(this.why)
    failCalls()
  }

  end(why: IOError.IOError): void {
    if (this.isEnded) return
    this.isEnded = true
    this.detach(why)
    for (const listener of Array.from(this.listeners)) listener.end?.(this.why)
    Deferred.doneUnsafe(this.closed, Effect.fail(this.why))
  }

  /** The serial, or why nothing was sent. */
  send(outgoing: Outgoing): number | IOError.IOError {
    const message = complete(outgoing, this.transport?.nextSerial() ?? 0)
    return this.transmit(message) ?? message.serial
  }

  /** Calls back exactly once, unless the serial that it returns is forgotten first. */
  request(outgoing: Outgoing, options: RequestOptions, onReply: OnReply): number {
    const { destination } = outgoing
    const owner = options.owner ?? (destination === undefined ? undefined : this.ownerOf(destination))
    const call = complete(outgoing, this.transport?.nextSerial() ?? 0)
    const error = this.transmit(call)
    if (error !== undefined) onReply(error)
    else this.pending.add(call, owner, options.timeout ?? this.settings.timeout, onReply)
    return call.serial
  }

  private transmit(message: Message): IOError.IOError | undefined {
    const { transport } = this
    if (transport === undefined) return callFailure("Closed", message, this.why.description, this.why)
    const filtered = this.filters.length === 0 ? message : this.filter(message, "outgoing")
    return filtered && transport.send(filtered)
  }

  private filter(original: Message, direction: Direction): Message | undefined {
    let message: Message | undefined = original
    for (const filter of this.filters) {
      try {
        message = filter(message, direction)
      } catch (thrown) {
        this.fork(Effect.logError("A D-Bus filter threw, so its message was dropped", thrown))
        return undefined
      }
      if (message === undefined) return undefined
    }
    return message
  }

  readonly receive: Receive = (received, problem) => {
    const release = (this.letGo = hasDescriptors(received) ? hold(received) : undefined)
    try {
      if (this.transport === undefined) return
      const message = this.filters.length === 0 ? received : this.filter(received, "incoming")
      if (message === undefined) return
      if (message.type === "method_call") this.onCall(message, problem)
      else if (message.type !== "signal") this.pending.settle(message, problem)
      else if (problem === undefined) this.onSignal(message)
      else this.fork(Effect.logWarning(`A ${message.member} signal was dropped. ${problem.message}`))
    } finally {
      release?.()
    }
  }
}
