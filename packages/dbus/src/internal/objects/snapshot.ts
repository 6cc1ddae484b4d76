/**
 * The properties of one interface of one object. Getters can wait, so they are read first, and the values are settled
 * only as the message is sent: then none is older than a change that was sent before it.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import { encode } from "../../DBusMessage.ts"
import type { Variant } from "../../Variant.ts"
import { clip } from "../names.ts"
import type { Announcer } from "./announcer.ts"
import { CurrentTask } from "./current.ts"
import { absent } from "./members.ts"
import type { Reading } from "./readings.ts"
import type { Handling, Served } from "./registry.ts"

export type Values = Map<string, Variant>

/** How often a property that was invalidated meanwhile is read again. */
const REFRESHES = 2

/** Why it cannot be sent as deep down as a listing of objects has it. */
const flawOf = (value: Variant): string | undefined => {
  const body = [{ "/": { "": { "": value } } }]
  const encoded = encode({ type: "method_return", serial: 1, replySerial: 1, signature: "a{oa{sa{sv}}}", body })
  return encoded._tag === "Failure" ? encoded.failure.description : undefined
}

/** The properties that the caller may read. A guarded object shows none in what is sent to everyone. */
const permitted = ({ description: { readable }, guard }: Served, path: string): Handling<ReadonlyArray<string>> => {
  if (guard === undefined) return Effect.succeed(readable)
  return CurrentTask.use((task) =>
    Effect.filter(task === undefined ? [] : readable, (name) =>
      Effect.catchCause(Effect.as(guard("Get", name, task!.job.invocation), true), (cause) =>
        Cause.hasDies(cause)
          ? Effect.as(Effect.logError(`Access to ${name} at ${clip(path)} could not be decided`, cause), false)
          : Effect.succeed(false)
      )
    )
  )
}

export class Snapshot {
  readonly served: Served
  readonly path: string
  readonly announcer: Announcer
  /** Set for a guarded object that is read for everyone. Its values are left for each to ask for. */
  private isWithheld = false
  /** There is none for a ref that is watched. */
  private readonly readings = new Map<string, Reading | undefined>()

  private constructor(served: Served, path: string, announcer: Announcer) {
    this.served = served
    this.path = path
    this.announcer = announcer
  }

  /** It can be taken until the scope closes. */
  static readonly read: (served: Served, path: string, names: Iterable<string>) => Handling<Snapshot> =
    Effect.fnUntraced(function* (served, path, names) {
      const announcer = yield* served.announcerAt(path)
      const snapshot = new Snapshot(served, path, announcer)
      const asked = announcer.readings.clock
      const members = yield* served.at(path)
      for (const name of names) {
        if (announcer.isWatched(name)) snapshot.readings.set(name, undefined)
        else yield* snapshot.readOne(name, asked, members.get(name))
      }
      return snapshot
    })

  /** The specification has a listing leave out what the caller cannot have. A getter that throws is also logged. */
  static readonly readAll: (served: Served, path: string) => Handling<Snapshot> = Effect.fnUntraced(
    function* (served, path) {
      const snapshot = yield* Snapshot.read(served, path, yield* permitted(served, path))
      snapshot.isWithheld = served.guard !== undefined && (yield* CurrentTask) === undefined
      for (const [name, reading] of snapshot.readings) {
        if (reading?.exit._tag === "Failure" && Cause.hasDies(reading.exit.cause))
          yield* Effect.logError(`The getter of ${name} at ${clip(path)} failed`, reading.exit.cause)
      }
      return snapshot
    }
  )

  /** To be run last before they are taken. */
  static readonly refresh: (all: ReadonlyArray<Snapshot>) => Effect.Effect<void, never, Scope.Scope> =
    Effect.fnUntraced(function* (all) {
      for (let round = 0; round < REFRESHES; round++) {
        for (const snapshot of all) {
          for (const name of snapshot.invalidated()) yield* snapshot.readOne(name, snapshot.announcer.readings.clock)
        }
      }
    })

  private readOne(name: string, asked: number, first?: Handling<Variant>): Effect.Effect<void, never, Scope.Scope> {
    const again = Effect.flatMap(this.served.at(this.path), (members) => members.get(name))
    return Effect.map(
      this.announcer.readings.read(name, asked, first ?? again, again),
      (reading) => void this.readings.set(name, reading)
    )
  }

  /** The properties whose changes are announced without a value, and that have changed since they were last read. */
  private invalidated(): Array<string> {
    const { announcer } = this
    const names: Array<string> = []
    for (const [name, own] of this.readings) {
      if (own === undefined || announcer.modeOf(name) !== "name") continue
      if (announcer.readings.isBehind(name, announcer.readings.freshest(name, own))) names.push(name)
    }
    return names
  }

  failureOf(name: string): Cause.Cause<unknown> | undefined {
    if (this.announcer.isAbsent(name)) return Cause.fail(absent(name))
    const exit = this.readings.get(name)?.exit
    return exit?._tag === "Failure" ? exit.cause : undefined
  }

  /** For a property that could be read. */
  takeOne(name: string): Variant | undefined {
    const own = this.readings.get(name)
    return this.valueOf(name, own) ?? (own?.exit._tag === "Success" ? own.exit.value : undefined)
  }

  private valueOf(name: string, own: Reading | undefined): Variant | undefined {
    if (own === undefined) return this.announcer.watchedValue(name)
    const { exit } = this.announcer.readings.freshest(name, own)
    return Exit.isSuccess(exit) ? exit.value : undefined
  }

  /**
   * Only in the step that sends it. A property that is invalidated faster than it can be read is invalidated once more
   * afterwards. With `isCareful`, a value that would spoil the whole message is logged and left out.
   */
  take(isCareful: boolean): Values {
    const { announcer } = this
    const values: Values = new Map()
    for (const [name, own] of this.readings) {
      const value = this.valueOf(name, own)
      const flaw = isCareful && value !== undefined ? flawOf(value) : undefined
      if (flaw !== undefined) announcer.logBadValue(`${name}: ${flaw}`)
      else if (value !== undefined) values.set(name, value)
    }
    announcer.invalidate(this.isWithheld ? this.served.description.readable : this.invalidated())
    return values
  }
}
