/** The service behind every operation on a `File`: a backend for each URI scheme. Paths have the scheme `file`. */
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { local } from "./internal/local/backend.ts"
import { makeMemory as memory } from "./internal/memory/backend.ts"
import { backendsOf, makeVfs, Vfs } from "./internal/service.ts"
import type { VfsBackend } from "./VfsBackend.ts"

export { Vfs }

export interface MemoryOptions {
  /** How many bytes of content it holds before writes fail with `NoSpace`. 1 GiB by default. */
  readonly capacity?: number | undefined
}

/**
 * An empty file system in memory. It records modes and owners but does not enforce them. With a capacity that is no
 * count, its operations fail with `InvalidArgument`.
 */
export const makeMemory = ({ capacity = 2 ** 30 }: MemoryOptions = {}): VfsBackend => memory(capacity)

/** Serves paths with a backend of your own. */
export const layerBackend = (backend: VfsBackend): Layer.Layer<Vfs> => Layer.sync(Vfs, () => makeVfs(backend))

/** The machine's files, whatever `GIO_USE_VFS` says. */
export const layerLocal: Layer.Layer<Vfs> = layerBackend(local)

/** For tests: paths name the files of a new, empty file system in memory. */
export const layerMemory: Layer.Layer<Vfs> = Layer.suspend(() => layerBackend(makeMemory()))

/** It has `local` and `memory`. */
export const extensionPoint: ExtensionPoint.ExtensionPoint<Vfs, IOError.IOError> = ExtensionPoint.make({
  name: "gio-vfs",
  variable: "GIO_USE_VFS",
  extensions: [
    { name: "local", priority: 0, layer: layerLocal },
    { name: "memory", priority: -100, layer: layerMemory }
  ]
})

/** The extension that `GIO_USE_VFS` names, and by default the machine's files. */
export const layer: Layer.Layer<Vfs, IOError.IOError> = ExtensionPoint.layer(extensionPoint)

/** Serves a URI scheme until the scope ends. Fails with `Exists` if it is served already. */
export const register = (
  scheme: string,
  backend: VfsBackend
): Effect.Effect<void, IOError.IOError, Vfs | Scope.Scope> =>
  Vfs.use((vfs) => {
    const backends = backendsOf(vfs)
    const name = scheme.toLowerCase()
    const refusal = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
      IOError.make(reason, { operation: "register the scheme", target: JSON.stringify(scheme), description })
    return Effect.acquireRelease(
      Effect.suspend(() => {
        if (!/^[a-z][a-z\d+.-]*$/.test(name)) return refusal("InvalidArgument", "it is not a URI scheme such as sftp")
        if (backends.has(name)) return refusal("Exists", "a backend serves it already")
        return Effect.succeed(void backends.set(name, backend))
      }),
      () => Effect.sync(() => backends.delete(name))
    )
  })
