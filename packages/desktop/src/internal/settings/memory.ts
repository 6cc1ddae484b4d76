/** Settings that last as long as their Layer. */
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { makeNotifier } from "../following.ts"
import type { SettingsBackend, Snapshot } from "./backend.ts"

export const makeMemory = (): SettingsBackend => {
  const { notify, subscribe } = makeNotifier("the settings")
  let values: ReadonlyMap<string, Variant | undefined> = new Map()
  return {
    read: Effect.sync((): Snapshot => {
      const now = values
      return (path) => {
        const found = now.get(path)
        const user = found && Result.succeed(found)
        return { value: user, user, system: undefined, isLocked: false }
      }
    }),
    isWritable: Effect.succeed(true),
    write: (changes) =>
      Effect.sync(() => {
        values = new Map([...new Map([...values, ...changes])].filter(([, value]) => value !== undefined))
        notify()
      }),
    subscribe
  }
}
