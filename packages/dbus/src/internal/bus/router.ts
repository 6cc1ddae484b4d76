/** Carries messages between the clients of a bus, as the specification's "Message Bus Message Routing" has it. */
import { randomBytes } from "node:crypto"
import * as DBusError from "../../DBusError.ts"
import type { DBusMatchRule } from "../../DBusMatchRule.ts"
import type { Message, Outgoing } from "../../DBusMessage.ts"
import type { DBusTransport } from "../../DBusTransport.ts"
import { RuleIndex } from "../connection/ruleIndex.ts"
import { BUS_NAME, BUS_PATH } from "../names.ts"
import { errorText } from "../objects/reply.ts"
import { NameTable } from "./nameTable.ts"

export interface Client {
  readonly transport: DBusTransport
  /** Empty until it has said Hello. */
  name: string
  isMonitor: boolean
  /** By the rule's text. The same rule can be added more than once. */
  readonly rules: Map<string, Array<Subscription>>
  /** The serials of the calls that it has yet to answer, by caller. */
  readonly owed: Map<Client, Set<number>>
}

export interface Subscription {
  readonly rule: DBusMatchRule
  readonly client: Client
}

export class Router {
  readonly id: string = randomBytes(16).toString("hex")
  readonly clients: Map<string, Client> = new Map()
  readonly subscriptions: RuleIndex<Subscription> = new RuleIndex()
  readonly monitors: RuleIndex<Subscription> = new RuleIndex()
  readonly names: NameTable = new NameTable((name, from, to) => this.announce(name, from, to))
  private count = 0
  private serial = 0

  find(name: string): Client | undefined {
    return this.clients.get(this.names.ownerOf(name) ?? name)
  }

  admit(client: Client): void {
    client.name = `:1.${this.count++}`
    this.clients.set(client.name, client)
  }

  announce(name: string, from: string | undefined, to: string | undefined): void {
    const signal = { type: "signal", path: BUS_PATH, interface: BUS_NAME } as const
    const tell = (member: string, destination: string | undefined): void => {
      if (destination !== undefined) this.say({ ...signal, member, destination, signature: "s", body: [name] })
    }
    tell("NameLost", from)
    this.say({ ...signal, member: "NameOwnerChanged", signature: "sss", body: [name, from ?? "", to ?? ""] })
    tell("NameAcquired", to)
  }

  /** Sends a message of the bus's own. */
  say(outgoing: Outgoing, to?: Client): void {
    this.serial = (this.serial % 0xffff_ffff) + 1
    const { signature = "", body = [] } = outgoing
    const message = { ...outgoing, signature, body, serial: this.serial, sender: BUS_NAME, noReply: true }
    this.mirror(message)
    if (message.destination === undefined && to === undefined) this.broadcast(this.subscriptions, message)
    else (to ?? this.find(message.destination!))?.transport.send(message)
  }

  refuse(caller: Client, replySerial: number, { errorName, message }: DBusError.DBusError): void {
    const destination = caller.name || undefined
    this.say({ type: "error", errorName, replySerial, destination, signature: "s", body: [errorText(message)] }, caller)
  }

  mirror(message: Message): void {
    this.broadcast(this.monitors, message)
  }

  private broadcast(index: RuleIndex<Subscription>, message: Message): void {
    const isSame = (wanted: string | undefined, actual: string | undefined): boolean =>
      wanted === undefined ||
      (actual !== undefined && (this.names.ownerOf(wanted) ?? wanted) === (this.names.ownerOf(actual) ?? actual))
    const found = index
      .find(message)
      .filter(({ rule }) => isSame(rule.sender, message.sender) && isSame(rule.destination, message.destination))
    for (const client of new Set(found.map((each) => each.client))) client.transport.send(message)
  }

  /** Passes on a message that is not for the bus itself, and returns why it could not. */
  route(from: Client, message: Message): DBusError.DBusError | undefined {
    const { destination, type } = message
    if (destination === undefined) {
      if (type === "signal") this.broadcast(this.subscriptions, message)
      return undefined
    }
    const to = this.find(destination)
    if (to === undefined) {
      return DBusError.make(
        message.noAutoStart ? "NameHasNoOwner" : "ServiceUnknown",
        `Nobody owns the name ${destination}`
      )
    }
    const error = to.transport.send(message)
    if (error !== undefined)
      return DBusError.make(error.reason._tag === "NotSupported" ? "NotSupported" : "LimitsExceeded", error.message)
    if (type === "method_call" && !message.noReply)
      to.owed.set(from, (to.owed.get(from) ?? new Set()).add(message.serial))
    const owed = type === "method_return" || type === "error" ? from.owed.get(to) : undefined
    if (owed?.delete(message.replySerial!) && owed.size === 0) from.owed.delete(to)
    return undefined
  }

  /** Takes away a client's rules and names. One that becomes a monitor is still there to be told. */
  remove(client: Client, isConnected: boolean): void {
    for (const subscription of Array.from(client.rules.values()).flat()) {
      this.subscriptions.delete(subscription)
      this.monitors.delete(subscription)
    }
    client.rules.clear()
    if (!this.clients.has(client.name)) return
    if (!isConnected) this.clients.delete(client.name)
    for (const name of Array.from(this.names.queues.keys())) this.names.release(name, client.name)
    this.announce(client.name, client.name, undefined)
    this.clients.delete(client.name)
    const noReply = DBusError.make("NoReply", "The service left the bus without answering")
    for (const [caller, serials] of client.owed) for (const serial of serials) this.refuse(caller, serial, noReply)
    client.owed.clear()
  }
}
