import type { DBusMessage, DBusTransport } from "@effect-gio/dbus"
import { Effect, Queue } from "effect"

/** A backend such as a user would write: each message comes back to the connection that sent it. */
export const loopback = Effect.map(Queue.unbounded<DBusMessage.Message>(), (queue): DBusTransport.DBusTransport => {
  let serial = 0
  return {
    name: "a loop",
    nextSerial: () => ++serial,
    send: (message) => void Queue.offerUnsafe(queue, message),
    isCongested: () => false,
    flush: Effect.void,
    run: (receive) => Effect.forever(Effect.map(Queue.take(queue), (message) => receive(message)))
  }
})
