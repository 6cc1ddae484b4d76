/** The types of `DatagramBased`. */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"

export interface Datagram {
  /** The caller's to keep. It may be empty. */
  readonly payload: Uint8Array
  /** The sender, where there are addresses. */
  readonly address: NetAddress.SocketAddress | undefined
  /** Whether the end of it was lost for want of room. */
  readonly truncated: boolean
}

/** A datagram that was received into the caller's buffers. */
export interface Scattered extends Omit<Datagram, "payload"> {
  /** How many bytes were filled. */
  readonly size: number
}

/** A string is sent as UTF-8, and a list is gathered into one datagram. */
export type Payload = Uint8Array | string | ReadonlyArray<Uint8Array>

export interface Message {
  readonly payload: Payload
  /** Where to, for a socket that is not connected. A name is not looked up. */
  readonly address?: NetAddress.SocketAddress.Input | undefined
}

export interface WaitOptions {
  readonly timeout?: Duration.Input | undefined
}

export interface BatchOptions extends WaitOptions {
  /** Return as soon as there are this many, with all that are there. By default it waits for the whole batch. */
  readonly atLeast?: number | undefined
}

/** Whether a receive, or a send, would return or fail without waiting. */
export type Condition = "readable" | "writable"

export type Direction = "read" | "write"

export interface Statistics {
  /** Datagrams that arrived and were thrown away, mostly because nobody received them in time. */
  readonly dropped: number
  readonly truncated: number
}

export interface DatagramBased {
  /** How errors refer to it. */
  readonly name: string
  readonly send: (payload: Payload, options?: WaitOptions & Pick<Message, "address">) => Effect.Effect<void, IOError>
  /** Sends in order, and returns how many went. After a short count, sending the rest gives the reason. */
  readonly sendMessages: (messages: ReadonlyArray<Message>, options?: WaitOptions) => Effect.Effect<number, IOError>
  /** The next datagram. Fails with `Eof` once a peer that can say so has ended. */
  readonly receive: (options?: WaitOptions) => Effect.Effect<Datagram, IOError>
  /**
   * Up to `count` datagrams, or one for each list of buffers, which it fills in order. No call returns more than 1,024,
   * and one returns none only once the peer has ended.
   */
  readonly receiveMessages: {
    (count: number, options?: BatchOptions): Effect.Effect<ReadonlyArray<Datagram>, IOError>
    (
      buffers: ReadonlyArray<ReadonlyArray<Uint8Array>>,
      options?: BatchOptions
    ): Effect.Effect<ReadonlyArray<Scattered>, IOError>
  }
  readonly check: (condition: Condition) => Effect.Effect<boolean>
  /** Waits until `check` would say yes. Another fiber may still get there first. */
  readonly wait: (condition: Condition, options?: WaitOptions) => Effect.Effect<void, IOError>
  /** Makes waiting and later operations in that direction fail with `Closed`. Idempotent. */
  readonly shutdown: (direction: Direction) => Effect.Effect<void, IOError>
  /** Shuts down both directions and releases it. Idempotent. */
  readonly close: Effect.Effect<void, IOError>
  readonly statistics: Effect.Effect<Statistics>
}

/** How a driver hands in what it receives. Each call may run a waiting receiver before it returns. */
export interface Inlet {
  /**
   * Queues the datagrams, which become the receiver's. Those that do not fit in 8,192 datagrams or 4 MiB are dropped
   * and counted. Returns whether a receiver still waits.
   */
  readonly push: (datagrams: ReadonlyArray<Datagram>) => boolean
  /** Fails one receive, after what is queued. It is for trouble that passes, such as a refused datagram. */
  readonly report: (error: IOError) => void
  /** Nothing more will come. After what is queued, every receive finds the end, or fails with `error`. */
  readonly end: (error?: IOError) => void
}

/** A message whose parts and address have been checked. */
export interface Outgoing {
  readonly parts: ReadonlyArray<Uint8Array>
  readonly size: number
  readonly address: NetAddress.SocketAddress | undefined
}

export interface Driver {
  readonly name: string
  /**
   * Sends some of the first messages, of at most 1,024, without waiting for room, and returns how many. It fails only
   * if the very first cannot be sent, and must copy what it keeps.
   */
  readonly send: (messages: ReadonlyArray<Outgoing>) => Effect.Effect<number, IOError>
  /** For a driver whose `send` can return zero. */
  readonly room?: { readonly check: Effect.Effect<boolean>; readonly wait: Effect.Effect<void> } | undefined
  /** For a source that is read on demand: push up to `count` more that are there now. */
  readonly pull?: ((count: number) => void) | undefined
  /** Told when the first receiver starts to wait, and when the last has stopped. It may be told the same twice. */
  readonly demand?: ((isWanted: boolean) => void) | undefined
  /** Runs at most once for each direction, and not as part of closing. */
  readonly shutdown?: ((direction: Direction) => Effect.Effect<void, IOError>) | undefined
  /** Runs exactly once. `graceful` is false when the scope failed or was interrupted. */
  readonly close: (graceful: boolean) => Effect.Effect<void, IOError>
  /** How many datagrams were lost before they reached the inlet. */
  readonly dropped?: (() => number) | undefined
}
