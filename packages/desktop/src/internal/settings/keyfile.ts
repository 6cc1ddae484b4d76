/** Settings in a key file, as GIO keeps them: a group for each folder, and values in GVariant's text form. */
import * as Environment from "@effect-gio/core/Environment"
import type { IOError } from "@effect-gio/core/IOError"
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { resolve } from "node:path"
import * as GVariant from "../../GVariant.ts"
import { cached, canSave, editKeyFile, linesOf, watchFiles } from "../files.ts"
import { print } from "../gvariant/print.ts"
import { attempt } from "../malformed.ts"
import type { SettingsBackend, Snapshot, Stored } from "./backend.ts"
import { checkPath } from "./keys.ts"

export interface KeyFileOptions {
  /** By default `$XDG_CONFIG_HOME/glib-2.0/settings/keyfile`, which is GIO's. */
  readonly path?: string | undefined
  /** The folder of settings that the file holds, which group names leave out. Other keys cannot be written. */
  readonly rootPath?: string | undefined
  /** The group of the keys that are directly in `rootPath`. Without one they cannot be written. */
  readonly rootGroup?: string | undefined
  /** Holds the administrator's `defaults`, a key file, and `locks`, a path a line. By default `/etc/glib-2.0/settings`. */
  readonly defaultsFolder?: string | undefined
}

const parseValue = (text: string, type: string): Stored => {
  const parsed = GVariant.parse(text, type)
  // GIO takes a string whose quotes were forgotten.
  if (Result.isSuccess(parsed) || type !== "s" || text.startsWith('"')) return parsed
  return GVariant.parse(`"${text.trimEnd().replaceAll('"', '\\"')}"`, type)
}

export const makeKeyFile: (options: KeyFileOptions) => Effect.Effect<SettingsBackend, IOError> = Effect.fnUntraced(
  function* ({ rootPath = "/", rootGroup, defaultsFolder = "/etc/glib-2.0/settings", ...options }) {
    const path = resolve(options.path ?? `${yield* Environment.userFolder("config")}/glib-2.0/settings/keyfile`)
    const [defaultsPath, locksPath] = [resolve(defaultsFolder, "defaults"), resolve(defaultsFolder, "locks")]
    yield* Effect.fromResult(attempt("InvalidArgument", "keep settings in", path, () => checkPath(rootPath)))

    const placeOf = (key: string): readonly [group: string, name: string] | undefined => {
      if (!key.startsWith(rootPath)) return undefined
      const slash = key.lastIndexOf("/")
      const group = key.slice(rootPath.length, slash)
      if (slash < rootPath.length) return rootGroup === undefined ? undefined : [rootGroup, key.slice(slash + 1)]
      return group === rootGroup ? undefined : [group, key.slice(slash + 1)]
    }
    const keyFileAt = (name: string): Effect.Effect<KeyFile.KeyFile | undefined, IOError> =>
      cached(name, (bytes) => KeyFile.parse(bytes, { name }))
    const files = Effect.all(
      [keyFileAt(path), keyFileAt(defaultsPath), cached(locksPath, (bytes) => Effect.succeed(new Set(linesOf(bytes))))],
      { concurrency: "unbounded" }
    )

    return {
      read: Effect.map(files, ([own, defaults, locks]): Snapshot => (key, type) => {
        const place = placeOf(key)
        const [user, system] = [own, defaults].map((file) => {
          const text = file && place && Option.getOrUndefined(KeyFile.getValue(file, ...place))
          return text === undefined ? undefined : parseValue(text, type)
        })
        const isLocked = place === undefined || locks?.has(key) === true
        return { value: isLocked ? (system ?? user) : (user ?? system), user, system, isLocked }
      }),
      isWritable: canSave(path),
      write: (changes) =>
        editKeyFile(
          path,
          0o600,
          Effect.fnUntraced(function* (file) {
            for (const [key, value] of changes) {
              const [group, name] = placeOf(key) ?? ["", ""]
              if (value === undefined) file = KeyFile.remove(file, group, name)
              else file = yield* KeyFile.setValue(file, group, name, print(value, false))
            }
            return file
          })
        ),
      subscribe: watchFiles([path, defaultsPath, locksPath])
    }
  }
)
