/** Finds programs as a shell would. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { access, constants, stat } from "node:fs/promises"
import { resolve } from "node:path"
import { listIn } from "../environment.ts"

const isProgram = (path: string): Effect.Effect<boolean> =>
  Effect.promise(() =>
    access(path, constants.X_OK)
      .then(async () => (await stat(path)).isFile())
      .catch(() => false)
  )

/** A name with a slash in it starts from `folder`. */
export const findProgram = (name: string, folder = "."): Effect.Effect<string | undefined> =>
  listIn("PATH", process.env.PATH ?? "/usr/bin:/bin").pipe(
    Effect.map((folders) => (name.includes("/") ? [folder] : folders).map((each) => resolve(each, name))),
    Effect.flatMap((paths) => Effect.findFirst(paths, isProgram)),
    Effect.map(Option.getOrUndefined)
  )
