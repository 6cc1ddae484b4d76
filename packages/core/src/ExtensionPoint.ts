/**
 * A named set of Layers that provide the same service, from which the machine, the user or the application chooses.
 *
 * A point is a value that holds its built-in extensions. Others are added by providing `implement` or `layerModules`
 * beneath the layer that chooses, so there is no global registry.
 */
import * as Console from "effect/Console"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import * as Environment from "./Environment.ts"
import { delimiter } from "node:path"
import { loadModules } from "./internal/extensions/modules.ts"
import * as IOError from "./IOError.ts"

export interface Extension<A, E = never, R = never> {
  readonly name: string
  /** As in GIO, and unlike an I/O priority, the highest goes first. */
  readonly priority: number
  readonly layer: Layer.Layer<A, E, R>
  /** Whether it can work here. Asked each time a choice is made, and only until one is found. */
  readonly isSupported?: Effect.Effect<boolean, never, R> | undefined
}

export interface ExtensionPoint<A, E = never, R = never> {
  readonly name: string
  /** The environment variable that names the extension to use. It is read through `Config`. */
  readonly variable?: string | undefined
  readonly extensions: ReadonlyArray<Extension<A, E, R>>
}

/** Where the extensions differ in their errors or requirements, give the type arguments. */
export const make = <A, E = never, R = never>(point: ExtensionPoint<A, E, R>): ExtensionPoint<A, E, R> => point

const keyPrefix = (point: { readonly name: string }): string =>
  `@effect-gio/core/ExtensionPoint/${JSON.stringify(point.name)}/`

/** Adds an extension to the point for whatever this layer is provided to. It replaces a built-in one of its name. */
export const implement = <A, E, R>(
  point: ExtensionPoint<A, E, R>,
  extension: NoInfer<Extension<A, E, R>>
): Layer.Layer<never> =>
  // A key for each extension, so that merging layers keeps them all.
  Layer.succeed(Context.Service<never, Extension<A, E, R>>(keyPrefix(point) + extension.name), extension)

/** Every extension, supported or not, by priority and then by name. */
export const list = <A, E, R>(point: ExtensionPoint<A, E, R>): Effect.Effect<ReadonlyArray<Extension<A, E, R>>> =>
  Effect.contextWith((context: Context.Context<never>) => {
    const byName = new Map(point.extensions.toReversed().map((extension) => [extension.name, extension]))
    const prefix = keyPrefix(point)
    for (const [key, extension] of context.mapUnsafe) {
      if (key.startsWith(prefix)) byName.set(key.slice(prefix.length), extension)
    }
    return Effect.succeed([...byName.values()].sort((a, b) => b.priority - a.priority || (a.name < b.name ? -1 : 1)))
  })

const isSupported = <A, E, R>(extension: Extension<A, E, R>): Effect.Effect<boolean, never, R> =>
  extension.isSupported ?? Effect.succeed(true)

const namesOf = (extensions: ReadonlyArray<{ readonly name: string }>): string =>
  extensions.map(({ name }) => name).join(", ") || "none"

const readVariable = (variable: string | undefined): Effect.Effect<string> =>
  variable === undefined ? Effect.succeed("") : Environment.variable(variable)

const refusal = (point: { readonly name: string }, reason: IOError.ReasonTag, description: string): IOError.IOError =>
  IOError.make(reason, { operation: "choose an extension of", target: point.name, description })

/** Fails with `NotFound` or `NotSupported`, and never falls back. */
export const named = <A, E, R>(
  point: ExtensionPoint<A, E, R>,
  name: string
): Effect.Effect<Extension<A, E, R>, IOError.IOError, R> =>
  Effect.gen(function* () {
    const extensions = yield* list(point)
    const found = extensions.find((extension) => extension.name === name)
    if (found === undefined) {
      return yield* refusal(point, "NotFound", `none is named "${name}" (the choices are ${namesOf(extensions)})`)
    }
    return (yield* isSupported(found))
      ? found
      : yield* refusal(point, "NotSupported", `"${name}" is not supported here`)
  })

/**
 * The extension that the point's variable names, or else the supported one of highest priority. The value `help`
 * prints the choices to standard error, and a name that is unknown or unsupported logs a warning; both fall back.
 * Fails with `NotSupported` if no extension is supported.
 */
export const best = <A, E, R>(point: ExtensionPoint<A, E, R>): Effect.Effect<Extension<A, E, R>, IOError.IOError, R> =>
  Effect.gen(function* () {
    const extensions = yield* list(point)
    const wanted = (yield* readVariable(point.variable)).trim()
    if (wanted === "help") {
      const lines = extensions.map(({ name, priority }) => `  ${name} (priority ${priority})`)
      yield* Console.error([`${point.variable} can be:`, ...lines].join("\n"))
    } else if (wanted !== "") {
      const chosen = yield* Effect.catch(named(point, wanted), (error) =>
        Effect.as(Effect.logWarning(`Ignoring ${point.variable}: ${error.description}`), undefined)
      )
      if (chosen !== undefined) return chosen
    }
    for (const extension of extensions) if (yield* isSupported(extension)) return extension
    return yield* refusal(point, "NotSupported", `none is supported here (the choices are ${namesOf(extensions)})`)
  })

/** The layer of the `best` extension, or of the one `named`. */
export const layer = <A, E, R>(point: ExtensionPoint<A, E, R>, name?: string): Layer.Layer<A, E | IOError.IOError, R> =>
  Layer.unwrap(Effect.map(name === undefined ? best(point) : named(point, name), (extension) => extension.layer))

/** Builds every supported extension in the current scope, highest priority first. Read each with `Context.get`. */
export const all = <A, E, R>(
  point: ExtensionPoint<A, E, R>
): Effect.Effect<ReadonlyArray<Context.Context<A>>, E, R | Scope.Scope> =>
  list(point).pipe(
    Effect.flatMap((extensions) => Effect.filter(extensions, (extension) => isSupported(extension))),
    Effect.flatMap((supported) => Effect.forEach(supported, (extension) => Layer.build(extension.layer)))
  )

export interface ModuleOptions {
  /** An environment variable, such as `GIO_EXTRA_MODULES`, that lists folders as `PATH` does. They are read first. */
  readonly variable?: string | undefined
  readonly folders?: ReadonlyArray<string> | undefined
}

/**
 * Imports the `.js`, `.mjs` and `.cjs` files of some folders, which runs their code. Each exports by default a layer
 * made with `implement`. Of two files, or two extensions, with one name the first wins. A missing folder is passed
 * over, and a module that does not load is logged as a warning.
 */
export const layerModules = ({ variable, folders = [] }: ModuleOptions): Layer.Layer<never> =>
  Layer.effectContext(
    Effect.flatMap(readVariable(variable), (listed) =>
      loadModules([...listed.split(delimiter), ...folders].filter((folder) => folder !== ""))
    )
  )
