/** Which applications open which types: the `mimeapps.list` files of the MIME Applications specification. */
import * as Environment from "@effect-gio/core/Environment"
import * as IOError from "@effect-gio/core/IOError"
import * as KeyFile from "@effect-gio/core/KeyFile"
import * as ContentType from "@effect-gio/fs/ContentType"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { desktops } from "../environment.ts"
import { editKeyFile, ifExists, loadKeyFile, orWarn } from "../files.ts"
import { quote } from "../malformed.ts"
import { type AppInfo, itemsOf } from "./entry.ts"
import { appsWithIds, appWithId, installed } from "./installed.ts"

const groups = { defaults: "Default Applications", added: "Added Associations", removed: "Removed Associations" }

type Kind = keyof typeof groups

/** What one group of one file says: ids by type. `rank` is that of its folder of entries, and 0 for configuration. */
interface Rule {
  readonly kind: Kind
  readonly rank: number
  readonly ids: ReadonlyMap<string, ReadonlyArray<string>>
}

/** A scheme is looked for in lower case, however its URI spells it. */
const spell = (type: string): Effect.Effect<string> =>
  /^x-scheme-handler\//i.test(type) ? Effect.succeed(type.toLowerCase()) : ContentType.canonical(type)

/** The keys of a group by the type that they stand for, since a file may use an alias. */
const keysByType = Effect.fnUntraced(function* (file: KeyFile.KeyFile, group: string) {
  const byType = new Map<string, Array<string>>()
  for (const key of KeyFile.keys(file, group)) {
    const type = yield* ContentType.canonical(key)
    byType.set(type, [...(byType.get(type) ?? []), key])
  }
  return byType
})

const idsAt = (file: KeyFile.KeyFile, group: string, keys: ReadonlyArray<string> = []): Effect.Effect<Array<string>> =>
  Effect.map(
    Effect.forEach(keys, (key) => itemsOf(KeyFile.getStringList(file, group, key))),
    (lists) => lists.flat()
  )

/** In order of precedence. */
const rulesFor = Effect.fnUntraced(function* (types: ReadonlyArray<string>, appFolders: ReadonlyArray<string>) {
  const rules: Array<Rule> = []
  const read = Effect.fnUntraced(function* (path: string, rank: number, wanted: Partial<Record<Kind, string>>) {
    const file = yield* orWarn(loadKeyFile(path))
    if (file === undefined) return
    for (const [kind, group] of Object.entries(wanted) as Array<[Kind, string]>) {
      const [keys, ids] = [yield* keysByType(file, group), new Map<string, Array<string>>()]
      for (const type of types) ids.set(type, yield* idsAt(file, group, keys.get(type)))
      rules.push({ kind, rank, ids })
    }
  })
  const current = yield* desktops
  const lists = Effect.fnUntraced(function* (folder: string, rank: number) {
    for (const desktop of current) {
      yield* read(`${folder}/${desktop.toLowerCase()}-mimeapps.list`, rank, { defaults: groups.defaults })
    }
    yield* read(`${folder}/mimeapps.list`, rank, groups)
  })
  for (const folder of yield* Environment.searchFolders("config")) yield* lists(folder, 0)
  for (const [rank, folder] of appFolders.entries()) {
    yield* lists(folder, rank)
    yield* read(`${folder}/defaults.list`, rank, { defaults: groups.defaults })
    yield* read(`${folder}/mimeinfo.cache`, rank, { added: "MIME Cache" })
  }
  return rules
})

/** For the type and then, if asked, each of its parents: the ids that are named as defaults, and those associated. */
const candidates = Effect.fnUntraced(function* (type: string, withParents: boolean) {
  const parents = withParents ? [...(yield* ContentType.ancestors(type))] : []
  // An empty file is also an empty text, which the MIME database does not say.
  if (withParents && (yield* ContentType.isA(type, "application/x-zerosize"))) parents.push("text/plain")
  // Every type is a stream of bytes, which makes no hex editor its default.
  const types = [yield* spell(type), ...parents.filter((each) => each !== "application/octet-stream")]
  const all = yield* installed
  const rules = yield* rulesFor(types, all.folders)
  const decided = new Set<string>()
  const byType = types.map((each) => {
    const found = { defaults: [] as Array<string>, added: [] as Array<string>, removed: [] as Array<string> }
    for (const { kind, rank, ids } of rules) {
      for (const id of ids.get(each)!) {
        if (kind !== "defaults") {
          // A folder has no say over an entry in a more important one.
          if (decided.has(id) || (all.entries.get(id)?.rank ?? rank) < rank) continue
          decided.add(id)
        }
        found[kind].push(id)
      }
    }
    return found
  })
  return { all, byType }
})

export const associatedWith = (type: string, withParents: boolean): Effect.Effect<ReadonlyArray<AppInfo>> =>
  Effect.flatMap(candidates(type, withParents), ({ all, byType }) =>
    appsWithIds(
      all,
      byType.flatMap(({ added }) => added)
    )
  )

export const defaultFor: (type: string) => Effect.Effect<Option.Option<AppInfo>> = Effect.fnUntraced(function* (type) {
  const { all, byType } = yield* candidates(type, true)
  for (const id of new Set(byType.flatMap(({ defaults, added }) => [...defaults, ...added]))) {
    const app = yield* orWarn(ifExists(appWithId(all, id)))
    if (app !== undefined) return Option.some(app)
  }
  return Option.none()
})

/** Changes the lists of one type in the user's `mimeapps.list`. */
export const edit: (
  type: string,
  change: Record<Kind, (ids: ReadonlyArray<string>) => ReadonlyArray<string>>
) => Effect.Effect<void, IOError.IOError> = Effect.fnUntraced(function* (given, change) {
  if (!/^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/.test(given)) {
    const description = "it is not a content type such as text/plain or x-scheme-handler/https"
    return yield* IOError.make("InvalidArgument", {
      operation: "set applications for",
      target: quote(given),
      description
    })
  }
  const type = yield* spell(given)
  yield* editKeyFile(
    `${yield* Environment.userFolder("config")}/mimeapps.list`,
    0o644,
    Effect.fnUntraced(function* (file) {
      for (const [kind, group] of Object.entries(groups) as Array<[Kind, string]>) {
        const keys = (yield* keysByType(file, group)).get(type) ?? []
        const old = yield* Effect.forEach(keys, (key) => KeyFile.getStringList(file, group, key))
        const before = old.flatMap(Option.getOrElse(() => [])).map((id) => id.trim())
        const after = [...new Set(change[kind](before))]
        if (after.join(";") === before.join(";")) continue
        for (const key of keys) if (key !== type || after.length === 0) file = KeyFile.remove(file, group, key)
        if (after.length > 0) file = yield* KeyFile.set(file, group, type, after)
      }
      return file
    })
  )
})
