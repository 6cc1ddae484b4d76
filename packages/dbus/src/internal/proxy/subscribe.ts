/** The signals of a remote interface, in one queue. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { DBusMatchRule } from "../../DBusMatchRule.ts"
import type { Message } from "../../DBusMessage.ts"
import type { CallError } from "../connection/calls.ts"
import { descriptorsIn, hasDescriptors } from "../connection/descriptors.ts"
import { messageFootprint } from "../connection/footprint.ts"
import { makeInbox, type SubscribeOptions } from "../connection/inbox.ts"
import { toRecord } from "../objects/description.ts"
import { Mismatch } from "../values/codec.ts"
import { fromWire } from "../values/convert.ts"
import { type Remote, unfit } from "./remote.ts"

/** Without a `member`, it takes every signal of the definition. */
export const subscribe = <A>(
  { internals, description, name }: Remote,
  rule: Pick<DBusMatchRule, "path" | "pathNamespace" | "member">,
  options: SubscribeOptions | undefined,
  present: (args: Record<string, unknown>, signal: Message) => A
): Effect.Effect<Stream.Stream<A, IOError>, CallError, Scope.Scope> =>
  Effect.gen(function* () {
    const inbox = yield* makeInbox<A>(internals.engine, `${description.name}.${rule.member ?? "*"}`, options)
    const deliver = (signal: Message): void => {
      const shape = description.signals.get(signal.member!)!
      const body = fromWire(shape, signal.body)
      if (body instanceof Mismatch)
        return inbox.fail(unfit({ description, path: signal.path! }, signal.member!, body.text))
      // The reader could not close one that is not among the arguments.
      const descriptors = hasDescriptors(signal) ? Array.from(descriptorsIn(signal.body)) : undefined
      inbox.offer(present(toRecord(shape, body), signal), messageFootprint(signal), descriptors)
    }
    const signatures = new Map(Array.from(description.signals, ([member, { signature }]) => [member, signature]))
    yield* internals.signals.listen({ ...rule, sender: name, interface: description.name }, deliver, signatures)
    return inbox.stream
  }).pipe(Task.releaseOnError)
