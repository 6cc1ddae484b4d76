/** The way to one peer over a base that may carry others. */
import * as IOError from "@effect-gio/core/IOError"
import type { Datagram, DatagramBased, Message, Outgoing } from "@effect-gio/net/DatagramBased"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import { HEADER } from "./records.ts"
import type { Session } from "./session.ts"

export interface Link {
  readonly name: string
  readonly base: DatagramBased
  /** None for a base that has only one peer. */
  readonly address: NetAddress.SocketAddress | undefined
}

const RECEIVE_BATCH = 64
const SEND_BYTES = 128 * 1024
const now = { timeout: 0 }

let last: { readonly address: NetAddress.SocketAddress | undefined; readonly key: string } | undefined

/** The same for the same peer. Datagrams come in runs that share one address, so the last answer is kept. */
export const keyOf = (address: NetAddress.SocketAddress | undefined): string => {
  if (address === undefined) return ""
  if (last?.address !== address) {
    const canonical = NetAddress.isInetAddress(address) ? NetAddress.toCanonical(address) : address
    last = { address, key: NetAddress.formatSocketAddress(canonical) }
  }
  return last.key
}

export const linkTo = (base: DatagramBased, address: NetAddress.SocketAddress | undefined): Link => ({
  name: keyOf(address).replace(/^\0/, "@") || base.name,
  base,
  address
})

/** Never waits: what the base has no room for is lost, as it might be further on. */
export const sendAll = (link: Link, datagrams: ReadonlyArray<Uint8Array>): Effect.Effect<void, IOError.IOError> => {
  if (datagrams.length === 0) return Effect.void
  const messages = datagrams.map((payload) => ({ payload, address: link.address }))
  return Effect.matchEffect(link.base.sendMessages(messages, now), {
    onSuccess: (count) => sendAll(link, datagrams.slice(count)),
    onFailure: (error) => (error.reason._tag === "WouldBlock" ? Effect.void : error)
  })
}

const objectionTo = ({ size, address }: Outgoing, link: Link, limit: number): IOError.IOError | undefined => {
  const refuse = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
    IOError.make(reason, { operation: "send to", target: link.name, description })
  if (size === 0) return refuse("InvalidArgument", "a DTLS message cannot be empty")
  if (size > limit) return refuse("MessageTooLarge", `it has ${size} bytes, and a record has room for ${limit}`)
  if (address === undefined || address === link.address || link.address === undefined) return undefined
  return keyOf(address) === keyOf(link.address) ? undefined : refuse("InvalidArgument", "it is for another address")
}

/** The base copies what it keeps, so one buffer serves batch after batch. A send has it until the base returns. */
let spare: ArrayBufferLike | undefined

/**
 * Sends some of the first messages without waiting, each as a record in a datagram of its own. A record that finds no
 * room is thrown away, which only leaves a gap in the sequence numbers. Nothing if the session cannot send.
 */
export const sendSealed = (
  link: Link,
  session: Session,
  messages: ReadonlyArray<Outgoing>
): Effect.Effect<number, IOError.IOError> | undefined => {
  const buffer = spare ?? new ArrayBuffer(SEND_BYTES)
  const records: Array<Message> = []
  let used = 0
  for (const message of messages) {
    if (!session.canSend) break
    const objection = objectionTo(message, link, session.maxMessageSize)
    if (objection !== undefined && used === 0) return objection
    const size = HEADER + session.overhead + message.size
    if (objection !== undefined || used + size > SEND_BYTES) break
    const payload = new Uint8Array(buffer, used, size)
    session.seal(message, payload)
    records.push({ payload, address: link.address })
    used += size
  }
  if (!session.canSend) return undefined
  spare = undefined
  return Effect.matchEffect(link.base.sendMessages(records, now), {
    onSuccess(count) {
      spare = buffer
      return Effect.succeed(count)
    },
    onFailure: (error) => (error.reason._tag === "WouldBlock" ? Effect.succeed(0) : error)
  })
}

export interface Receiver {
  /** A run of datagrams from one sender. */
  readonly onDatagrams: (sender: Datagram["address"], payloads: Array<Uint8Array>) => Effect.Effect<void>
  /** What the network said of a datagram that was sent earlier. */
  readonly onTrouble: (error: IOError.IOError) => void
}

const passing: ReadonlySet<IOError.ReasonTag> = new Set([
  "ConnectionRefused",
  "HostUnreachable",
  "NetworkUnreachable",
  "MessageTooLarge"
])

/** Reads the base until it ends or fails for good. It cannot pause, since the peer may need its last flight again. */
export const pump: (base: DatagramBased, receiver: Receiver) => Effect.Effect<void, IOError.IOError> =
  Effect.fnUntraced(function* (base, { onDatagrams, onTrouble }) {
    const next = Effect.catchIf(
      base.receiveMessages(RECEIVE_BATCH, { atLeast: 1 }),
      (error) => passing.has(error.reason._tag),
      (error) => Effect.sync(() => onTrouble(error))
    )
    for (let batch = yield* next; batch?.length !== 0; batch = yield* next) {
      for (let index = 0; batch !== undefined && index < batch.length;) {
        const { address } = batch[index]!
        const payloads: Array<Uint8Array> = []
        for (; index < batch.length && batch[index]!.address === address; index++) payloads.push(batch[index]!.payload)
        yield* onDatagrams(address, payloads)
      }
    }
  })
