/** The descriptors of a received message stay open while anything holds them, and no longer. */
import { type FileDescriptor, isFileDescriptor } from "@effect-gio/core/FileDescriptor"
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import type { Message } from "../../DBusMessage.ts"
import { isVariant } from "../../Variant.ts"

export type Descriptors = ReadonlyArray<FileDescriptor>

const holders = new WeakMap<FileDescriptor, number>()

export const hasDescriptors = ({ descriptors }: Message): boolean => descriptors !== undefined && descriptors.length > 0

/** Whether values of this signature can have any. */
export const mayHaveDescriptors = (signature: string): boolean => signature.includes("h") || signature.includes("v")

export const descriptorsIn = (value: unknown, found: Set<FileDescriptor> = new Set()): Set<FileDescriptor> => {
  if (Array.isArray(value)) for (const item of value) descriptorsIn(item, found)
  else if (value instanceof Map) for (const entry of value) descriptorsIn(entry, found)
  else if (isVariant(value)) return mayHaveDescriptors(value.signature) ? descriptorsIn(value.value, found) : found
  else if (isFileDescriptor(value)) found.add(value)
  return found
}

export const closeAll = (descriptors: Descriptors): void => {
  for (const descriptor of descriptors) Effect.runSync(descriptor.close)
}

/** Returns the function that lets go, which is idempotent. */
export const hold = (descriptors: Descriptors = []): (() => void) => {
  const count = (descriptor: FileDescriptor, change: number): number => {
    const now = (holders.get(descriptor) ?? 0) + change
    holders.set(descriptor, now)
    return now
  }
  for (const descriptor of descriptors) count(descriptor, 1)
  let isHeld = true
  return () => {
    if (!isHeld) return
    isHeld = false
    closeAll(descriptors.filter((descriptor) => count(descriptor, -1) === 0))
  }
}

/** One finalizer serves all that a scope holds, since none can be taken back when a descriptor is closed early. */
interface Held {
  readonly releases: Map<() => void, Descriptors>
  sweepAt: number
}

const LEAST_SWEEP = 32
const heldByScope = new WeakMap<Scope.Scope, Held>()

/** Holds them until the scope closes. Where there are any, it returns the function that lets go before that. */
export const holdIn = (descriptors: Descriptors | undefined, scope: Scope.Scope): (() => void) | undefined => {
  if (descriptors === undefined || descriptors.length === 0) return undefined
  const known = heldByScope.get(scope)
  const held: Held = known ?? { releases: new Map(), sweepAt: LEAST_SWEEP }
  const { releases } = held
  if (releases.size >= held.sweepAt) {
    for (const [each, own] of releases) if (own.every(({ fd }) => fd < 0)) releases.delete(each)
    held.sweepAt = Math.max(LEAST_SWEEP, 2 * releases.size)
  }
  const release = hold(descriptors)
  releases.set(release, descriptors)
  if (known === undefined) {
    heldByScope.set(scope, held)
    const releaseAll = Effect.sync(() => {
      heldByScope.delete(scope)
      for (const each of releases.keys()) each()
    })
    Effect.runSync(Scope.addFinalizer(scope, releaseAll))
  }
  return () => (releases.delete(release), release())
}
