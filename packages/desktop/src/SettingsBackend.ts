/** Where settings are stored: the Layers that come with the package, and the service that one of your own provides. */
import * as Environment from "@effect-gio/core/Environment"
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { load } from "./internal/files.ts"
import { SettingsBackend } from "./internal/settings/backend.ts"
import { makeDconf } from "./internal/settings/dconf.ts"
import { type KeyFileOptions, makeKeyFile } from "./internal/settings/keyfile.ts"
import { makeMemory } from "./internal/settings/memory.ts"

export { SettingsBackend }
export type { Entry, Snapshot, Stored } from "./internal/settings/backend.ts"
export type { KeyFileOptions }

/** For tests: it starts empty, and nothing is saved. */
export const layerMemory: Layer.Layer<SettingsBackend> = Layer.sync(SettingsBackend, makeMemory)

/**
 * A key file in GIO's format. It is saved in one step, with its comments and unknown keys. While it does not parse,
 * reads and writes fail with `InvalidData`, and it is left as it is.
 */
export const layerKeyFile = (options: KeyFileOptions = {}): Layer.Layer<SettingsBackend, IOError> =>
  Layer.effect(SettingsBackend, makeKeyFile(options))

/**
 * GNOME's store. It has its own connection to the session bus, and only while it writes or watches. While a database is
 * damaged, reads and writes fail with `InvalidData`, and it is left as it is. Streams fail with `Closed` when the bus
 * is lost.
 */
export const layerDconf: Layer.Layer<SettingsBackend, IOError> = Layer.effect(SettingsBackend, makeDconf)

const isDconfInstalled = Effect.flatMap(Environment.searchFolders("data"), (folders) =>
  Effect.forEach(folders, (folder) =>
    Effect.orElseSucceed(load(`${folder}/dbus-1/services/ca.desrt.dconf.service`), () => undefined)
  )
).pipe(Effect.map((files) => files.some(Boolean)))

/** It has `dconf`, which is supported where its service is installed, then `keyfile`, then `memory`. */
export const extensionPoint: ExtensionPoint.ExtensionPoint<SettingsBackend, IOError> = ExtensionPoint.make({
  name: "gsettings-backend",
  variable: "GSETTINGS_BACKEND",
  extensions: [
    { name: "dconf", priority: 100, layer: layerDconf, isSupported: isDconfInstalled },
    { name: "keyfile", priority: 10, layer: layerKeyFile() },
    { name: "memory", priority: -100, layer: layerMemory }
  ]
})
