/** Works out the attributes that were asked for, for one file or for the entries of one folder. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { readFile } from "node:fs/promises"
import type { Attribute, Attributes, FileInfo, FileType, Stat } from "../FileInfo.ts"
import type { Entry, VfsBackend } from "../VfsBackend.ts"
import { etagOf, readStart } from "./load.ts"
import { entryOf, failure, type File, folderOf, nameOf } from "./location.ts"
import { database } from "./mime/database.ts"
import { guess } from "./mime/guess.ts"
import { fromBytes } from "./names.ts"
import { backendOf, type Vfs } from "./service.ts"

const SNIFF_LENGTH = 4096
const HIDDEN_LIST_LIMIT = 1024 * 1024

export interface Subject extends Entry {
  readonly file: File
  /** Whether the name is a symbolic link, which `type` no longer says once it has been followed. */
  readonly isLink: boolean
}

type Derived = Exclude<Attribute, keyof Stat | "etag">
type Derive<A> = (subject: Subject, stat: Stat) => Effect.Effect<A, IOError>

const direct: Readonly<Record<Exclude<Attribute, Derived>, (stat: Stat) => unknown>> = {
  type: (stat) => stat.type,
  size: (stat) => stat.size,
  allocatedSize: (stat) => stat.allocatedSize,
  modified: (stat) => stat.modified,
  accessed: (stat) => stat.accessed,
  changed: (stat) => stat.changed,
  created: (stat) => stat.created,
  mode: (stat) => stat.mode,
  uid: (stat) => stat.uid,
  gid: (stat) => stat.gid,
  device: (stat) => stat.device,
  inode: (stat) => stat.inode,
  linkCount: (stat) => stat.linkCount,
  etag: etagOf
}

const inodeTypes: Readonly<Record<Exclude<FileType, "File">, string>> = {
  Directory: "inode/directory",
  SymbolicLink: "inode/symlink",
  BlockDevice: "inode/blockdevice",
  CharacterDevice: "inode/chardevice",
  FIFO: "inode/fifo",
  Socket: "inode/socket"
}

const namesById = (path: string): Effect.Effect<ReadonlyMap<string | undefined, string | undefined>> =>
  Effect.promise(async () => {
    const lines = (await readFile(path, "utf8").catch(() => "")).split("\n").map((line) => line.split(":"))
    return new Map(lines.reverse().map(([name, , id]) => [id, name]))
  })

/** Each prepares, once for a folder, what its entries share. */
const derived: {
  readonly [Key in Derived]: (backend: VfsBackend, folder: File) => Effect.Effect<Derive<Attributes[Key]>>
} = {
  owner: () =>
    Effect.zipWith(
      namesById("/etc/passwd"),
      namesById("/etc/group"),
      (users, groups) =>
        (_, { uid, gid }) =>
          Effect.succeed({ user: users.get(`${uid}`) ?? `${uid}`, group: groups.get(`${gid}`) ?? `${gid}` })
    ),
  access: (backend) => Effect.succeed(({ file }) => backend.access(file)),
  linkTarget: (backend) =>
    Effect.succeed(({ file, isLink }) =>
      isLink ? Effect.asSome(backend.readLink(file)) : Effect.succeed(Option.none())
    ),
  hidden: (backend, folder) =>
    readStart(backend, entryOf(folder, ".hidden"), HIDDEN_LIST_LIMIT).pipe(
      Effect.orElseSucceed(() => new Uint8Array()),
      Effect.map((bytes) => {
        const listed = new Set(
          fromBytes(bytes)
            .replace(/^\ufeff/, "")
            .split(/\r\n?|\n/)
        )
        return ({ name }) => Effect.succeed(name.startsWith(".") || listed.has(name))
      })
    ),
  contentType: (backend) =>
    Effect.map(database, (loaded) => ({ file, name }, { type, size }) => {
      if (type !== "File") return Effect.succeed(inodeTypes[type])
      // Files under /proc say that they are empty, and reading some of them blocks or takes their data away.
      const byName = guess(loaded, name, size === 0 ? new Uint8Array() : undefined)
      if (byName.isCertain || size === 0) return Effect.succeed(byName.type)
      return Effect.match(readStart(backend, file, SNIFF_LENGTH), {
        onFailure: () => byName.type,
        onSuccess: (data) => guess(loaded, name, data).type
      })
    }),
  extendedAttributes: (backend) =>
    Effect.succeed(({ file, type }) => backend.extendedAttributes(file, type !== "SymbolicLink")),
  space: (backend, folder) => Effect.succeed(({ file, type }) => backend.space(type === "SymbolicLink" ? folder : file))
}

const isDerived = (attribute: Attribute): attribute is Derived => Object.hasOwn(derived, attribute)

export const needsStat = (attributes: ReadonlyArray<Attribute>): boolean => attributes.some((each) => each !== "type")

/** A link that leads nowhere stays a link. */
export const follow = (backend: VfsBackend, subject: Subject): Effect.Effect<Subject> =>
  subject.isLink
    ? Effect.match(backend.stat(subject.file, true), {
        onFailure: () => subject,
        onSuccess: (stat) => ({ ...subject, type: stat.type, stat })
      })
    : Effect.succeed(subject)

export interface Describer<Asked extends Attribute> {
  /** With the attributes that need no more calls. */
  readonly begin: (subject: Subject) => FileInfo<Asked>
  /** With all of them. It is absent where `begin` gives all. */
  readonly complete: ((subject: Subject) => Effect.Effect<FileInfo<Asked>, IOError>) | undefined
}

export const describer = Effect.fnUntraced(function* <Asked extends Attribute>(
  backend: VfsBackend,
  folder: File,
  attributes: ReadonlyArray<Asked>
): Effect.fn.Return<Describer<Asked>, IOError> {
  const getters: Array<readonly [string, (stat: Stat) => unknown]> = []
  const derivations: Array<readonly [string, Derive<unknown>]> = []
  for (const key of attributes as ReadonlyArray<Attribute>) {
    if (isDerived(key)) derivations.push([key, yield* derived[key](backend, folder)])
    else if (Object.hasOwn(direct, key)) getters.push([key, direct[key]])
    else return yield* failure("InvalidArgument", "examine the files of", folder, `there is no attribute "${key}"`)
  }
  // The casts hold because the keys are those asked for, and only `type` is ever asked of an entry with no stat.
  const begin = ({ file, name, type, stat }: Subject): FileInfo<Asked> => {
    const info: Record<string, unknown> = { file, name }
    for (const [key, get] of getters) info[key] = stat === undefined ? type : get(stat)
    return info as FileInfo<Asked>
  }
  const complete = Effect.fnUntraced(function* (subject: Subject) {
    const info = begin(subject)
    for (const [key, derive] of derivations)
      Object.assign(info, { [key]: yield* derive(subject, subject.stat as Stat) })
    return info
  })
  return { begin, complete: derivations.length > 0 ? complete : undefined }
})

export interface LinkOptions {
  /** Whether a symbolic link stands for what it leads to. */
  readonly followLinks?: boolean | undefined
}

export const queryInfo = Effect.fnUntraced(function* <const Asked extends Attribute>(
  file: File,
  attributes: ReadonlyArray<Asked>,
  { followLinks = true }: LinkOptions = {}
): Effect.fn.Return<FileInfo<Asked>, IOError, Vfs> {
  const backend = yield* backendOf(file, "examine")
  const stat = yield* backend.stat(file, false)
  const own: Subject = { file, name: nameOf(file), type: stat.type, stat, isLink: stat.type === "SymbolicLink" }
  const subject = followLinks ? yield* follow(backend, own) : own
  const { begin, complete } = yield* describer(backend, folderOf(file), attributes)
  return complete ? yield* complete(subject) : begin(subject)
})
