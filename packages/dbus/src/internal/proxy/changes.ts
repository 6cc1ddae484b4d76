/** The values of one remote property, as a stream that always ends on the latest. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Variant } from "../../Variant.ts"
import { descriptorsIn } from "../connection/descriptors.ts"
import { footprint } from "../connection/footprint.ts"
import { makeInbox } from "../connection/inbox.ts"
import { PROPERTIES } from "../names.ts"
import { Fetcher } from "./fetcher.ts"
import { followProperties } from "./news.ts"
import { declared, messageTo, type Remote, valueOf } from "./remote.ts"

/** That many take about six seconds, by when a wrong path is likelier than a service that is starting. */
const WARN_AFTER = 9

export const changes = (remote: Remote, name: string): Stream.Stream<unknown, unknown> =>
  Effect.gen(function* () {
    const { engine } = remote.internals
    const { description } = remote
    const subject = `the changes of ${description.name}.${name}`
    const inbox = yield* makeInbox<unknown, unknown>(engine, subject, { overflow: "dropOldest" })
    let hasValue = false
    let isAbsent = false
    const offer = (variant: Variant): void => {
      hasValue = true
      isAbsent = false
      const value = valueOf(remote, name, variant)
      if (value._tag === "Success") inbox.offer(value.success, footprint(variant), Array.from(descriptorsIn(variant)))
      else inbox.fail(value.failure)
    }
    const fetcher = new Fetcher(remote, {
      call: messageTo(remote, PROPERTIES, "Get", "ss", [description.name, name]),
      signature: "v",
      onAnswer: ([variant]) => offer(variant),
      onError(error, trouble, failures) {
        if (trouble === "propertyMissing" && description.properties.get(name)!.optional && !isAbsent) {
          hasValue = isAbsent = true
          inbox.offer(undefined)
        }
        if (trouble === "objectMissing" && failures === WARN_AFTER)
          engine.fork(Effect.logWarning(`Still waiting for ${subject} at ${remote.path}: ${error.message}`))
        const isFatal = trouble === "refusal" || (error.reason._tag === "TimedOut" && !hasValue)
        if (isFatal) inbox.fail(declared(error, description.errors))
        return !isFatal
      }
    })
    yield* Effect.addFinalizer(() => Effect.sync(() => fetcher.stop()))
    yield* followProperties(remote, {
      onChange(changed, variant) {
        if (changed !== name) return
        if (variant === undefined) return fetcher.fetch()
        fetcher.supersede()
        offer(variant)
      },
      onReset(isPresent) {
        fetcher.stop()
        if (isPresent) fetcher.fetch()
      }
    })
    // The owner may have changed before that was being followed.
    if (fetcher.isIdle) fetcher.fetch()
    return inbox.stream
  }).pipe(Stream.unwrap)
