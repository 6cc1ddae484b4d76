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
import type { DBusTransport, MessageLimits, Receive } from "../../DBusTransport.ts"
import { BUS_NAME, BUS_PATH, PEER } from "../names.ts"
import { Allowance, type Trials } from "./allowance.ts"
import { hasDescriptors, hold } from "./descriptors.ts"
import { CallTimer } from "./metrics.ts"
import {
  callFailure,
  type OnReply,
  type Owner,
  type Parcel,
  PendingCalls,
  type RequestOptions
} from "./pendingCalls.ts"
import { Room } from "./room.ts"
import { Turns } from "./turns.ts"

export interface LinkListener {
  /** There is a transport again. The bus has forgotten everything. */
  readonly up?: () => void
  /** The transport is lost. It runs before the pending calls fail. */
  readonly down?: (why: IOError.IOError) => void
  /** There will be no other transport. */
  readonly end?: (why: IOError.IOError) => void
}

export interface Settings {
  readonly name: string
  readonly isBus: boolean
  readonly timeout: number
  readonly limits: MessageLimits
  readonly trials: Trials | undefined
  /** Owns the descriptors of replies to callers that have no scope. */
  readonly scope: Scope.Scope
}

/** Whoever gets the calls, or the signals. */
export interface Taker {
  readonly take: Receive
  /** Whether the whole body of a message that begins like this would be used. */
  readonly wants: (head: Message) => boolean
}

const nobody: Taker = { take: () => {}, wants: () => false }

const PING: Outgoing = { type: "method_call", destination: BUS_NAME, path: BUS_PATH, interface: PEER, member: "Ping" }

const isCallToOther = ({ type, destination = BUS_NAME }: Outgoing): boolean =>
  type === "method_call" && destination !== BUS_NAME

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
  /** Counts the transports that were lost. */
  generation = 0
  uniqueName = ""
  /** Why there is no transport, while there is none. */
  why: IOError.IOError
  isEnded = false
  calls: Taker = nobody
  signals: Taker = nobody
  /** Each sends, once, what was put off and must still go ahead of any other message. */
  readonly preludes: Set<() => void> = new Set()
  /** Gives up the reader's own hold on the descriptors of the message that is being delivered. */
  letGo: (() => void) | undefined
  /** Finds who may answer a call whose caller does not follow the name. What it sends goes ahead of that call. */
  ownerOf: (destination: string) => Owner | undefined = () => undefined
  readonly pending: PendingCalls
  readonly timer: CallTimer
  /** A new bus may have other limits. */
  allowance: Allowance
  private readonly putBack = new WeakSet<Parcel>()
  /** Both last as long as the transport, and only a bus has turns. */
  private room: Room | undefined
  private turns: Turns | undefined

  constructor(context: Context.Context<never>, settings: Settings) {
    this.settings = settings
    this.allowance = new Allowance(settings.limits, settings.trials)
    this.timer = new CallTimer("client", context)
    this.fork = Effect.runForkWith(context)
    this.pending = new PendingCalls(Context.get(context, Clock.Clock), settings.isBus, (serial) =>
      this.withdraw(serial)
    )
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
    const room = new Room(transport, this.fork, (parcel) => this.ship(parcel))
    const ask = (onAnswer: () => void): void => void this.request(PING, {}, onAnswer, true)
    this.transport = transport
    this.room = room
    this.turns = this.settings.isBus ? new Turns((parcel) => room.enter(parcel), ask) : undefined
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
    this.generation++
    this.allowance = new Allowance(this.settings.limits, this.settings.trials)
    const unsent = [...this.room!.close(), ...(this.turns?.close() ?? [])]
    this.room = this.turns = undefined
    const failCalls = this.pending.abandon(this.why)
    for (const listener of Array.from(this.listeners)) listener.down?.(this.why)
    failCalls()
    for (const { message, onSent } of unsent) onSent?.(this.closedTo(message))
  }

  end(why: IOError.IOError): void {
    if (this.isEnded) return
    this.isEnded = true
    this.detach(why)
    for (const listener of Array.from(this.listeners)) listener.end?.(this.why)
    Deferred.doneUnsafe(this.closed, Effect.fail(this.why))
  }

  /** Sends at once, ahead of all that waits. Returns the serial, or why nothing was sent. */
  send(outgoing: Outgoing): number | IOError.IOError {
    const message = this.number(outgoing)
    const outcome = this.transmit(message)
    return typeof outcome === "boolean" ? message.serial : outcome
  }

  /** Whether `post` would send it at once. */
  isClearFor(outgoing: Outgoing): boolean {
    return this.room === undefined || (this.room.isFree && !isCallToOther(outgoing))
  }

  /** Sends in its turn. Calls back exactly once, unless the serial that it returns is forgotten first. */
  post(outgoing: Outgoing, onSent: (result: number | IOError.IOError) => void): number {
    const message = this.number(outgoing)
    this.enter({ message, isAwaited: false, isSent: false, onSent: (error) => onSent(error ?? message.serial) }, true)
    return message.serial
  }

  /**
   * Calls back exactly once, unless the serial that it returns is forgotten first. A call to the bus itself goes ahead of
   * all that waits for room, unless it `isPatient`.
   */
  request(outgoing: Outgoing, options: RequestOptions, onReply: OnReply, isPatient = false): number {
    const { destination } = outgoing
    const owner = options.owner ?? (destination === undefined ? undefined : this.ownerOf(destination))
    const call = this.number(outgoing)
    const { timeout = this.settings.timeout, signature } = options
    if (this.transport === undefined) onReply(this.closedTo(call))
    else this.enter(this.pending.add(call, owner, timeout, signature, onReply), isPatient || destination !== BUS_NAME)
    return call.serial
  }

  forget(serial: number): void {
    this.pending.forget(serial)
    this.withdraw(serial)
  }

  sendPreludes(): void {
    if (this.preludes.size === 0) return
    const all = Array.from(this.preludes)
    this.preludes.clear()
    for (const prelude of all) prelude()
  }

  private number(outgoing: Outgoing): Message {
    this.sendPreludes()
    return complete(outgoing, this.transport?.nextSerial() ?? 0)
  }

  private enter(parcel: Parcel, isPatient: boolean): void {
    if (this.turns !== undefined && isCallToOther(parcel.message)) this.turns.enter(parcel)
    else if (this.room !== undefined && isPatient) this.room.enter(parcel)
    else this.ship(parcel)
  }

  private withdraw(serial: number): void {
    if (this.room?.waiting.delete(serial)) this.turns?.free(serial)
    else this.turns?.withdraw(serial)
  }

  private ship(parcel: Parcel): void {
    const { message } = parcel
    const outcome = this.transmit(message)
    const error = typeof outcome === "boolean" ? undefined : outcome
    const inquiry = error && !this.putBack.has(parcel) && this.allowance.inquiry(error)
    if (inquiry && this.room !== undefined) {
      this.putBack.add(parcel)
      return this.room.putBack(parcel, inquiry)
    }
    parcel.isSent = error === undefined
    if (outcome !== true) this.turns?.free(message.serial)
    if (parcel.onSent !== undefined) parcel.onSent(error)
    else if (error !== undefined) this.pending.fail(message.serial, error)
  }

  private closedTo(message: Message): IOError.IOError {
    return callFailure("Closed", message, this.why.description, this.why)
  }

  /** False if a filter dropped it. */
  private transmit(message: Message): boolean | IOError.IOError {
    const { transport } = this
    if (transport === undefined) return this.closedTo(message)
    const filtered = this.filters.length === 0 ? message : this.filter(message, "outgoing")
    return filtered !== undefined && (transport.send(filtered, this.allowance.limits) ?? true)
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

  readonly wants = (head: Message): boolean => {
    if (this.filters.length > 0) return true
    return (head.type === "method_call" ? this.calls : head.type === "signal" ? this.signals : this.pending).wants(head)
  }

  readonly receive: Receive = (received, problem) => {
    const release = (this.letGo = hasDescriptors(received) ? hold(received.descriptors) : undefined)
    try {
      if (this.transport === undefined) return
      const isReply = received.type === "method_return" || received.type === "error"
      if (isReply && this.turns?.onReply(received, this.pending)) return
      const message = this.filters.length === 0 ? received : this.filter(received, "incoming")
      if (message === undefined) return
      if (message.type === "method_call") this.calls.take(message, problem)
      else if (message.type === "signal") this.signals.take(message, problem)
      else this.pending.settle(message, problem)
    } finally {
      release?.()
    }
  }
}
