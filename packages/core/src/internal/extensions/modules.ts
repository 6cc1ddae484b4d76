/** Imports extension modules from folders. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { readdir } from "node:fs/promises"
import { resolve } from "node:path"
import { pathToFileURL } from "node:url"
import * as IOError from "../../IOError.ts"

const namesIn = (folder: string): Effect.Effect<Array<string>> =>
  Effect.tryPromise({ try: () => readdir(folder), catch: (cause) => IOError.fromCause(cause, "list", folder) }).pipe(
    Effect.catch((error) =>
      Effect.as(error.reason._tag === "NotFound" ? Effect.void : Effect.logWarning(error.message), [])
    )
  )

const load = (path: string): Effect.Effect<Context.Context<never>, never, Scope.Scope> =>
  Effect.promise((): Promise<{ readonly default?: unknown }> => import(pathToFileURL(path).href)).pipe(
    Effect.flatMap((module) =>
      Layer.isLayer(module.default)
        ? // What a module requires cannot be checked; if it is missing, building dies and is reported below.
          Layer.build(module.default as unknown as Layer.Layer<never, unknown>)
        : Effect.fail("its default export is not a Layer")
    ),
    Effect.catchCause((cause) =>
      Effect.as(Effect.logWarning(`Could not load ${path}: ${String(Cause.squash(cause))}`), Context.empty())
    )
  )

export const loadModules: (
  folders: ReadonlyArray<string>
) => Effect.Effect<Context.Context<never>, never, Scope.Scope> = Effect.fnUntraced(function* (folders) {
  const seen = new Set<string>()
  let loaded = Context.empty()
  for (const folder of folders) {
    for (const file of (yield* namesIn(folder)).sort()) {
      const name = /^([^.].*)\.[cm]?js$/.exec(file)?.[1]
      if (name === undefined || seen.has(name)) continue
      seen.add(name)
      loaded = Context.merge(yield* load(resolve(folder, file)), loaded)
    }
  }
  return loaded
})
