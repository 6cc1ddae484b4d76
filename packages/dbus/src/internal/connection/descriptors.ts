/** The descriptors of a received message stay open while anything holds them, and no longer. */
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import type { Message } from "../../DBusMessage.ts"

const holders = new WeakMap<object, number>()

export const hasDescriptors = ({ descriptors }: Message): boolean => descriptors !== undefined && descriptors.length > 0

/** Returns the function that lets go. */
export const hold = ({ descriptors = [] }: Message): (() => void) => {
  holders.set(descriptors, (holders.get(descriptors) ?? 0) + 1)
  return () => {
    const left = holders.get(descriptors)! - 1
    holders.set(descriptors, left)
    if (left === 0) for (const descriptor of descriptors) Effect.runSync(descriptor.close)
  }
}

export const holdIn = (message: Message, scope: Scope.Scope): void => {
  if (hasDescriptors(message)) Effect.runSync(Scope.addFinalizer(scope, Effect.sync(hold(message))))
}
