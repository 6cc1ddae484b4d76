/** The `Vfs` service, and the way from a file to its backend. */
import type { IOError, ReasonTag } from "@effect-gio/core/IOError"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { VfsBackend } from "../VfsBackend.ts"
import { failure, type File, folderOf, problemOf } from "./location.ts"

const TypeId = "~@effect-gio/fs/Vfs"

/** Only the Layers of `Vfs` make one. */
export class Vfs extends Context.Service<Vfs, { readonly [TypeId]: unknown }>()("@effect-gio/fs/Vfs") {}

export const makeVfs = (backend: VfsBackend): Vfs["Service"] => ({ [TypeId]: new Map([["file", backend]]) })

/** By URI scheme. The public type hides what `makeVfs` put there. */
export const backendsOf = (vfs: Vfs["Service"]): Map<string, VfsBackend> => vfs[TypeId] as Map<string, VfsBackend>

export const backendOf = (file: File, operation: string): Effect.Effect<VfsBackend, IOError, Vfs> =>
  Vfs.use((vfs) => {
    const refuse = (reason: ReasonTag, description: string): Effect.Effect<never, IOError> =>
      Effect.fail(failure(reason, operation, file, description))
    const problem = problemOf(file)
    if (problem !== undefined) return refuse("InvalidArgument", problem)
    if (file.scheme === "file" && file.authority !== "") return refuse("NotSupported", "it is on another machine")
    const backend = backendsOf(vfs).get(file.scheme)
    return backend ? Effect.succeed(backend) : refuse("NotSupported", `no backend serves the scheme "${file.scheme}"`)
  })

export const isWithin = (value: number | undefined, most: number): boolean =>
  value === undefined || (Number.isInteger(value) && value >= 0 && value <= most)

/** For an operation that takes a mode, which is checked here so that every backend refuses the same. */
export const backendForMode = (
  file: File,
  operation: string,
  mode: number | undefined
): Effect.Effect<VfsBackend, IOError, Vfs> =>
  isWithin(mode, 0o7777)
    ? backendOf(file, operation)
    : Effect.fail(failure("InvalidArgument", operation, file, `${mode} is not a mode from 0 to 0o7777`))

/** Returns once the file's name would survive a power cut, which syncing the file itself does not ensure. */
export const syncName = (backend: VfsBackend, file: File): Effect.Effect<void, IOError> =>
  backend.syncFolder?.(folderOf(file)) ?? Effect.void

/** Gives `undefined` in place of a failure with one of these reasons. */
export const unless =
  (...reasons: ReadonlyArray<ReasonTag>) =>
  <A, R>(effect: Effect.Effect<A, IOError, R>): Effect.Effect<A | undefined, IOError, R> =>
    Effect.catch(effect, (error) => (reasons.includes(error.reason._tag) ? Effect.undefined : Effect.fail(error)))

export const ifExists: <A, R>(effect: Effect.Effect<A, IOError, R>) => Effect.Effect<A | undefined, IOError, R> = (
  effect
) => unless("NotFound", "NotDirectory")(effect)
