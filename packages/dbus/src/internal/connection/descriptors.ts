/** The descriptors of a received message stay open while anything holds them, and no longer. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import type { Message } from "../../DBusMessage.ts"

const holders = new WeakMap<object, number>()

export const hasDescriptors = ({ descriptors }: Message): boolean => descriptors !== undefined && descriptors.length > 0

export const closeAll = (descriptors: ReadonlyArray<FileDescriptor>): void => {
  for (const descriptor of descriptors) Effect.runSync(descriptor.close)
}

/** Returns the function that lets go, which is idempotent. */
export const hold = ({ descriptors = [] }: Message): (() => void) => {
  holders.set(descriptors, (holders.get(descriptors) ?? 0) + 1)
  let isHeld = true
  return () => {
    if (!isHeld) return
    isHeld = false
    const left = holders.get(descriptors)! - 1
    holders.set(descriptors, left)
    if (left === 0) closeAll(descriptors)
  }
}

/** Holds them until the scope closes. Where there are any, it returns the function that lets go before that. */
export const holdIn = (message: Message, scope: Scope.Scope): (() => void) | undefined => {
  if (!hasDescriptors(message)) return undefined
  const release = hold(message)
  Effect.runSync(Scope.addFinalizer(scope, Effect.sync(release)))
  return release
}
