/** The `Vfs` service, and the way from a file to its backend. */
import type { IOError, ReasonTag } from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { VfsBackend } from "../VfsBackend.ts"
import { failure, type File, problemOf } from "./location.ts"

export class Vfs extends Context.Service<
  Vfs,
  {
    /** By URI scheme. Change it with `Vfs.register`. */
    readonly "~backends": Map<string, VfsBackend>
  }
>()("@effect-gio/fs/Vfs") {}

export const backendOf = (file: File, operation: string): Effect.Effect<VfsBackend, IOError, Vfs> =>
  Vfs.use(({ "~backends": backends }) => {
    const refuse = (reason: ReasonTag, description: string): Effect.Effect<never, IOError> =>
      Effect.fail(failure(reason, operation, file, description))
    const problem = problemOf(file)
    if (problem !== undefined) return refuse("InvalidArgument", problem)
    if (file.scheme === "file" && file.authority !== "") return refuse("NotSupported", "it is on another machine")
    const backend = backends.get(file.scheme)
    return backend ? Effect.succeed(backend) : refuse("NotSupported", `no backend serves the scheme "${file.scheme}"`)
  })

/** Gives `undefined` in place of a failure with one of these reasons. */
export const unless =
  (...reasons: ReadonlyArray<ReasonTag>) =>
  <A, R>(effect: Effect.Effect<A, IOError, R>): Effect.Effect<A | undefined, IOError, R> =>
    Effect.catch(effect, (error) => (reasons.includes(error.reason._tag) ? Effect.undefined : Effect.fail(error)))

export const ifExists: <A, R>(effect: Effect.Effect<A, IOError, R>) => Effect.Effect<A | undefined, IOError, R> = (
  effect
) => unless("NotFound", "NotDirectory")(effect)
