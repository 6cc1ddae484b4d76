import { type IOError, Native } from "@effect-gio/core"
import { File, Vfs } from "@effect-gio/fs"
import { describe, it } from "@effect/vitest"
import { Effect, type Scope } from "effect"
import { folderWith } from "./files.ts"

export type Test = Effect.Effect<unknown, unknown, Vfs.Vfs | Scope.Scope>

export const onDisk = (test: Test) => test.pipe(Effect.scoped, Effect.provide(Vfs.layerLocal))

export interface Subject {
  /** Without koffi there are no extended attributes, and times are set less exactly. */
  readonly isComplete: boolean
  readonly isPolled: boolean
  readonly folderWith: (entries?: Record<string, string>) => ReturnType<typeof folderWith>
  readonly test: (name: string, body: () => Effect.gen.Return<void, unknown, Vfs.Vfs | Scope.Scope>) => void
}

/** A backend as a user would write one: it leaves out all that is optional. */
export const registerPlain: Effect.Effect<File.File, IOError.IOError, Vfs.Vfs | Scope.Scope> = Effect.suspend(() =>
  Effect.as(Vfs.register("plain", { ...Vfs.makeMemory(), watch: undefined }), File.fromUri("plain:///"))
)

const runners: Record<string, (test: Test) => Effect.Effect<unknown, unknown>> = {
  local: onDisk,
  "local without koffi": (test) => Effect.provideService(onDisk(test), Native.Enabled, false),
  memory: (test) => test.pipe(Effect.scoped, Effect.provide(Vfs.layerMemory)),
  "a registered scheme": (test) => onDisk(Effect.andThen(registerPlain, test))
}

/** The contract: the same tests on every backend. */
export const onEveryBackend = (define: (subject: Subject) => void) => {
  for (const [title, provide] of Object.entries(runners)) {
    describe(title, () =>
      define({
        isComplete: title !== "local without koffi",
        isPolled: title === "a registered scheme",
        folderWith: (entries) =>
          folderWith(entries, title === "a registered scheme" ? File.fromUri("plain:///") : undefined),
        test: (name, body) => it.live(name, () => provide(Effect.gen(body)))
      })
    )
  }
}
