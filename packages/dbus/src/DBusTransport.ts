/**
 * The seam between a connection and whatever carries its messages. Implement it to add a backend, and hand it to
 * `DBusConnection.fromTransport`. It is callback-based because every message passes through it.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type { Message } from "./DBusMessage.ts"

/** What the operating system or the bus vouches for. A field is absent where it cannot. */
export interface Credentials {
  readonly uid?: number | undefined
  readonly pid?: number | undefined
  readonly groups?: ReadonlyArray<number> | undefined
}

/**
 * Takes a message and, with it, its descriptors. `problem` is set when only the header could be read; that fails the
 * one call, since a bus passes on some bodies that cannot be used.
 */
export type Receive = (message: Message, problem?: IOError) => void

/** What the other end takes in one message. A bus disconnects whoever sends more. */
export interface MessageLimits {
  readonly maxMessageBytes: number
  readonly maxMessageDescriptors: number
}

export interface DBusTransport {
  /** How errors refer to the other end. */
  readonly name: string
  /** Set if the backend has already said `Hello` to the bus. */
  readonly uniqueName?: string | undefined
  /** Who is at the other end of the socket. */
  readonly credentials?: Credentials | undefined
  /** Set if other code uses the same connection, and may serve calls to objects that are unknown here. */
  readonly shared?: { readonly claimCalls: (isOurs: (call: Message) => boolean) => void } | undefined
  readonly nextSerial: () => number
  /** Queues the whole message, or none of it and says why. It keeps no reference to the body, and delivers nothing. */
  readonly send: (message: Message, limits?: MessageLimits) => IOError | undefined
  /** Whether senders that can wait should `flush` first. */
  readonly isCongested: () => boolean
  /** Returns once all that was queued before it has been written. */
  readonly flush: Effect.Effect<void, IOError>
  /**
   * Delivers messages in order until the transport ends, and fails with the reason. Before it decodes a body, it may
   * show `wants` the message with only its leading strings, and if that says no, deliver it like that.
   */
  readonly run: (receive: Receive, wants?: (head: Message) => boolean) => Effect.Effect<never, IOError>
}
