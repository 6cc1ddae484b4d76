/** The keys of one schema at one path in a backend, untyped: what is in force, what may be written, what changed. */
import * as IOError from "@effect-gio/core/IOError"
import type { Variant } from "@effect-gio/dbus/Variant"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Stream from "effect/Stream"
import { follow, type Subscribe } from "../following.ts"
import { normalize } from "../gvariant/check.ts"
import { print } from "../gvariant/print.ts"
import { attempt, quote } from "../malformed.ts"
import type { SettingsBackend, Snapshot } from "./backend.ts"
import { admit, type CheckedKey } from "./keys.ts"

type Operation<A> = Effect.Effect<A, IOError.IOError>
type Layer = "value" | "user" | "system"

export interface Event<Name extends string = string> {
  readonly _tag: "Changed" | "WritableChanged"
  /** Keys that were written together are reported together. */
  readonly keys: ReadonlyArray<Name>
}

/** A key and its new value, given the key's type. Without a value it is a reset. */
export type Edit = readonly [name: string, valueOf?: (type: string) => Variant]

interface KeyState {
  readonly text: string
  readonly isWritable: boolean
}

export const isSame = (a: Variant, b: Variant): boolean => print(a, false) === print(b, false)

export class Store {
  readonly backend: SettingsBackend
  readonly id: string
  readonly path: string
  readonly keys: ReadonlyMap<string, CheckedKey>
  /** The last complaint about each stored value, so that it is logged once. */
  private readonly warned = new Map<string, string>()

  constructor(backend: SettingsBackend, id: string, path: string, keys: ReadonlyMap<string, CheckedKey>) {
    this.backend = backend
    this.id = id
    this.path = path
    this.keys = keys
  }

  key(name: string): Operation<CheckedKey> {
    const key = this.keys.get(name)
    if (key !== undefined) return Effect.succeed(key)
    const description = `its keys are ${[...this.keys.keys()].join(", ") || "none"}`
    return IOError.make("NotFound", { operation: `find the key ${quote(name)} in`, target: this.id, description })
  }

  /** What is stored, if it is valid. */
  stored(name: string, layer: Layer, snapshot?: Snapshot): Operation<Variant | undefined> {
    return Effect.gen({ self: this }, function* () {
      const key = yield* this.key(name)
      const found = (snapshot ?? (yield* this.backend.read))(this.path + name, key.type)[layer]
      const checked =
        found &&
        Result.flatMap(found, (value) => attempt("InvalidData", "use", "the value", () => admit(key, value, true)))
      if (checked === undefined || Result.isSuccess(checked)) {
        this.warned.delete(layer + name)
        return checked?.success
      }
      const warning = `Using the default of ${name} in ${this.id}, since what is stored is invalid. ${checked.failure.message}`
      if (this.warned.get(layer + name) !== warning) yield* Effect.logWarning(warning)
      this.warned.set(layer + name, warning)
      return undefined
    })
  }

  get(name: string, layer: Layer = "value", snapshot?: Snapshot): Operation<Variant> {
    return Effect.map(this.stored(name, layer, snapshot), (found) => found ?? normalize(this.keys.get(name)!.default))
  }

  isWritable(name: string): Operation<boolean> {
    return Effect.map(
      Effect.all([this.key(name), this.backend.read, this.backend.isWritable]),
      ([{ type }, snapshot, isWritable]) => isWritable && !snapshot(this.path + name, type).isLocked
    )
  }

  write(edits: ReadonlyArray<Edit>): Operation<void> {
    return Effect.gen({ self: this }, function* () {
      if (edits.length === 0) return
      // Reading first is also what keeps a damaged store from being written over.
      const [snapshot, isWritable] = [yield* this.backend.read, yield* this.backend.isWritable]
      const changes = new Map<string, Variant | undefined>()
      for (const [name, valueOf] of edits) {
        const key = yield* this.key(name)
        const operation = `${valueOf === undefined ? "reset" : "set"} ${name} in`
        const checked = attempt("InvalidArgument", operation, this.id, () => valueOf && admit(key, valueOf(key.type)))
        changes.set(this.path + name, yield* Effect.fromResult(checked))
        if (!isWritable || snapshot(this.path + name, key.type).isLocked) {
          const description = isWritable ? "the key is locked, or outside the store" : "the store cannot be written"
          return yield* IOError.make("ReadOnly", { operation, target: this.id, description })
        }
      }
      yield* this.backend.write(changes)
    }).pipe(Effect.withSpan("Settings.write", { attributes: { "settings.schema": this.id } }))
  }

  changes(name: string): Stream.Stream<Variant, IOError.IOError> {
    const values = follow(
      this.backend.subscribe,
      this.get(name),
      (before, after) => (isSame(before, after) ? [] : [normalize(after)]),
      (first) => [normalize(first)]
    )
    return Stream.unwrap(values)
  }

  subscribe(): Subscribe<Event> {
    const read = Effect.gen({ self: this }, function* () {
      const [snapshot, isWritable] = [yield* this.backend.read, yield* this.backend.isWritable]
      const states = new Map<string, KeyState>()
      for (const [name, { type }] of this.keys) {
        const text = print(yield* this.get(name, "value", snapshot), false)
        states.set(name, { text, isWritable: isWritable && !snapshot(this.path + name, type).isLocked })
      }
      return states
    })
    return follow(this.backend.subscribe, read, (before, after) => {
      const differing = (_tag: Event["_tag"], field: keyof KeyState): Array<Event> => {
        const keys = [...after.keys()].filter((name) => before.get(name)![field] !== after.get(name)![field])
        return keys.length === 0 ? [] : [{ _tag, keys }]
      }
      return [...differing("Changed", "text"), ...differing("WritableChanged", "isWritable")]
    })
  }
}
