/** Sees the messages of everyone on a bus, as `dbus-monitor` does. The bus decides who may. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { DBusConnection, SubscribeOptions } from "./DBusConnection.ts"
import type { DBusError } from "./DBusError.ts"
import type { DBusMatchRule } from "./DBusMatchRule.ts"
import type { Message } from "./DBusMessage.ts"
import { bodyOf, request, toBus } from "./internal/connection/calls.ts"
import { checkQueue, makeInbox } from "./internal/connection/inbox.ts"
import { internalsOf } from "./internal/connection/internals.ts"
import { checkRule, formatRule } from "./internal/connection/matchRule.ts"
import { BUS_NAME } from "./internal/names.ts"

export interface Options extends SubscribeOptions {
  /** Messages that match any of them, or all if there are none. */
  readonly rules?: ReadonlyArray<DBusMatchRule> | undefined
}

/**
 * A monitor can do nothing else, so this takes the effect that opens a connection of its own, such as
 * `DBusConnection.connect("session")`. It is watching when this returns.
 */
export const watch = <E, R>(
  connect: Effect.Effect<DBusConnection, E, R>,
  { rules = [], ...options }: Options = {}
): Effect.Effect<Stream.Stream<Message, IOError.IOError>, E | DBusError | IOError.IOError, R | Scope.Scope> =>
  Effect.gen(function* () {
    const description = rules.map(checkRule).find((problem) => problem !== undefined)
    if (description !== undefined)
      return yield* IOError.make("InvalidArgument", { operation: "monitor", target: "the bus", description })
    const target = "the messages of the bus"
    yield* checkQueue(target, options)
    const connection = yield* connect
    const { engine } = internalsOf(connection)
    const inbox = yield* makeInbox<Message>(engine, target, options)
    yield* engine.listen({ down: inbox.fail })
    let isMonitor = false
    yield* connection.addFilter((message, direction) => {
      if (!isMonitor) return message
      // A bus disconnects a monitor that sends anything, and tells it first that it has lost its own name.
      if (direction === "outgoing" || (message.member === "NameLost" && message.destination === engine.uniqueName))
        return undefined
      inbox.offerFrom(message, message)
      return undefined
    })
    const call = { ...toBus("BecomeMonitor", "asu", rules.map(formatRule), 0), interface: `${BUS_NAME}.Monitoring` }
    yield* request(engine, call, {}, (reply) => {
      const body = bodyOf(call, reply, "")
      isMonitor = !(body instanceof Error)
      return body instanceof Error ? Effect.fail(body) : Effect.void
    })
    return inbox.stream
  }).pipe(Task.releaseOnError)
