/** Asks a running service for its introspection data. */
import * as IOError from "@effect-gio/core/IOError"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import * as DBusConnection from "../../DBusConnection.ts"
import type { CallError } from "../connection/calls.ts"
import { type Node, readIntrospection } from "../introspection/read.ts"
import { childOf, INTROSPECTABLE } from "../names.ts"

/** A service can make up children without end. */
const OBJECT_LIMIT = 65_536

export type Source = readonly [origin: string, node: Node]

/** Objects come and go, and some are closed to us, so a child that answers with an error is reported and passed over. */
export const readLive = (
  bus: string,
  destination: string,
  root: string,
  isRecursive: boolean
): Effect.Effect<ReadonlyArray<Source>, CallError> =>
  Effect.gen(function* () {
    const { call } = yield* DBusConnection.connect(bus)
    const [paths, sources] = [new Set([root]), new Array<Source>()]
    for (const path of paths) {
      const origin = `${path} of ${destination}`
      const reply = yield* Effect.result(
        call({ destination, path, interface: INTROSPECTABLE, member: "Introspect", replySignature: "s" })
      )
      if (reply._tag === "Failure") {
        if (path === root || reply.failure._tag === "IOError") return yield* reply.failure
        yield* Console.error(`Passed over ${origin}: ${reply.failure.message}`)
        continue
      }
      const node = yield* readIntrospection(reply.success[0], origin)
      sources.push([origin, node])
      if (isRecursive)
        for (const { name } of node.children) if (name) paths.add(name[0] === "/" ? name : childOf(path, name))
      if (paths.size > OBJECT_LIMIT) {
        const description = `it has more than ${OBJECT_LIMIT} objects, so give a --path further down`
        return yield* IOError.make("LimitExceeded", { operation: "walk", target: destination, description })
      }
    }
    return sources
  }).pipe(Effect.scoped)
