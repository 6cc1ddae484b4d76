/** Which databases dconf uses, as dconf(7) describes under "Profiles". */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import { linesOf, load } from "../files.ts"
import { quote } from "../malformed.ts"

export interface Database {
  readonly path: string
  /** For one of the user's, its name in the service. */
  readonly writer?: string | undefined
}

const placesOf = (name: string): Effect.Effect<ReadonlyArray<string>> =>
  name.startsWith("/")
    ? Effect.succeed([name])
    : Effect.map(Environment.systemFolders("data"), (folders) =>
        ["/etc", ...folders].map((each) => `${each}/dconf/profile/${name}`)
      )

const databaseOf = Effect.fnUntraced(function* (line: string, profile: string) {
  const [, kind, name = ""] = /^(\w+)-db\s*:\s*([^#]*[^#\s])/.exec(line) ?? []
  if (kind === "user") return { path: `${yield* Environment.userFolder("config")}/dconf/${name}`, writer: name }
  if (kind === "system") return { path: `/etc/dconf/db/${name}` }
  if (kind === "file") return { path: name }
  return yield* IOError.make(kind === "service" ? "NotSupported" : "InvalidData", {
    operation: "use the dconf profile",
    target: profile,
    description: `${quote(line)} is not a user-db, a system-db or a file-db`
  })
})

/** The most important first. Only the first can be written. */
export const databases: Effect.Effect<ReadonlyArray<Database>, IOError.IOError> = Effect.gen(function* () {
  const [named, runtime] = [
    yield* Environment.variable("DCONF_PROFILE"),
    yield* Environment.variable("XDG_RUNTIME_DIR")
  ]
  const places = [
    `/run/dconf/user/${process.getuid?.()}`,
    ...(named === "" && runtime !== "" ? [`${runtime}/dconf/profile`] : []),
    ...(yield* placesOf(named || "user"))
  ]
  for (const place of places) {
    const found = yield* load(place)
    if (found !== undefined) return yield* Effect.forEach(linesOf(found.bytes), (line) => databaseOf(line, place))
  }
  if (named === "") return [yield* databaseOf("user-db:user", "")]
  const description = "DCONF_PROFILE names it, and there is no such file"
  return yield* IOError.make("NotFound", { operation: "use the dconf profile", target: quote(named), description })
})
