/** Keeps a peer's first calls until the objects that they are for have been served. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Receive } from "../../DBusTransport.ts"
import { QUEUE_BYTES } from "../codec/memory.ts"
import { hold } from "../connection/descriptors.ts"
import { messageFootprint } from "../connection/footprint.ts"
import type { Registry } from "./registry.ts"

const HELD_LIMIT = 1024

/** Until the scope closes, a call that nothing would answer waits, and so do those behind it. */
export const holdEarlyCalls = (registry: Registry): Effect.Effect<void, never, Scope.Scope> =>
  Effect.suspend(() => {
    const { engine } = registry
    const dispatcher = engine.calls
    const held: Array<{
      readonly received: Parameters<Receive>
      readonly bytes: number
      readonly release: () => void
    }> = []
    let heldBytes = 0
    const drain = (all: boolean): void => {
      for (let next = held[0]; next !== undefined; next = held[0]) {
        const [{ path, interface: name }] = next.received
        const isStandard = name === undefined || name.startsWith("org.freedesktop.DBus.")
        const isServed = isStandard ? registry.nodes.has(path!) : registry.find(path!, name) !== undefined
        if (!all && !isServed && held.length <= HELD_LIMIT && heldBytes <= QUEUE_BYTES) return
        held.shift()
        heldBytes -= next.bytes
        dispatcher.take(...next.received)
        next.release()
      }
    }
    const watcher = (): void => queueMicrotask(() => drain(false))
    registry.watchers.add(watcher)
    const take: Receive = (...received) => {
      const bytes = messageFootprint(received[0])
      heldBytes += bytes
      held.push({ received, bytes, release: hold(received[0].descriptors) })
      drain(false)
    }
    engine.calls = { take, wants: () => true }
    return Effect.addFinalizer(() =>
      Effect.sync(() => {
        registry.watchers.delete(watcher)
        drain(true)
        engine.calls = dispatcher
      })
    )
  })
