/** What happens to the objects that have one interface, as a stream. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Engine } from "../connection/engine.ts"
import { footprint } from "../connection/footprint.ts"
import { makeInbox, type SubscribeOptions } from "../connection/inbox.ts"
import type { Description } from "../objects/description.ts"
import type { Mirror } from "./mirror.ts"
import type { Observer, Properties } from "./tables.ts"

/** What a reader that has fallen behind has yet to hear of one object. */
interface Missed {
  readonly wasKnown: boolean
  wasRemoved: boolean
  readonly changed: Set<string>
}

/**
 * With no `options`, a reader whose queue is full gets one event for each object when it has caught up, or two for one
 * that went and came back.
 */
export const events = <Event>(
  engine: Engine,
  mirror: Mirror,
  { name, properties }: Description,
  options: SubscribeOptions | undefined,
  toEvent: (path: string, values: Properties | undefined, changed?: ReadonlyArray<string>) => Event
): Stream.Stream<Event, IOError> =>
  Effect.gen(function* () {
    const behind = new Map<string, Missed>()
    const catchUp = (): Array<Event> => {
      const missed = Array.from(behind).flatMap(([path, { wasKnown, wasRemoved, changed }]) => {
        const values = mirror.tables.objects(name).get(path)
        if (wasKnown && !wasRemoved) return [toEvent(path, values, Array.from(changed))]
        return [...(wasKnown ? [toEvent(path, undefined)] : []), ...(values ? [toEvent(path, values)] : [])]
      })
      behind.clear()
      return missed
    }
    const inbox = yield* makeInbox<Event>(engine, `the objects that have ${name}`, options, catchUp)
    const update: Observer["update"] = (path, values, changed) => {
      if (options !== undefined || (behind.size === 0 && !inbox.isFull()))
        return inbox.offer(toEvent(path, values, changed), footprint([path, values]))
      const wasKnown = values === undefined || changed !== undefined
      const missed = behind.get(path) ?? { wasKnown, wasRemoved: false, changed: new Set() }
      behind.set(path, missed)
      for (const property of changed ?? []) if (properties.has(property)) missed.changed.add(property)
      if (values === undefined && missed.wasKnown) missed.wasRemoved = true
      else if (values === undefined) behind.delete(path)
    }
    const [, first] = yield* Effect.acquireRelease(
      Effect.sync(() => {
        const present = Array.from(mirror.tables.objects(name), ([path, values]) => toEvent(path, values))
        return [mirror.tables.observe(name, { update, fail: inbox.fail }), present] as const
      }),
      ([stop]) => Effect.sync(stop)
    )
    if (mirror.failure !== undefined) inbox.fail(mirror.failure)
    if (engine.isEnded) inbox.fail(engine.why)
    return Stream.concat(Stream.fromArray(first), inbox.stream)
  }).pipe(Stream.unwrap)
