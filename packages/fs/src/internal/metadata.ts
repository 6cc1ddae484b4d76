/** Gives a new file the owner, extended attributes, mode and times of another, and never loses attributes in silence. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { Stat } from "../FileInfo.ts"
import type { Draft, VfsBackend } from "../VfsBackend.ts"
import { carryAttributes, hasGnuCp, KEEPING } from "./local/borrowedCp.ts"
import { failure, type File } from "./location.ts"
import { unless } from "./service.ts"

const SET_ID = 0o6000
const ACL = "system.posix_acl_access"
const DEFAULT_ACL = "system.posix_acl_default"

type Step = Effect.Effect<void, IOError>

export interface Model {
  readonly backend: VfsBackend
  readonly file: File
  readonly stat: Stat
}

export type Heir = Pick<Draft, "setAttributes" | "descriptor">

/** Says whether the change was made. What a file system or this user cannot do is no failure. */
export const isAllowed = (change: Step): Effect.Effect<boolean, IOError> =>
  Effect.map(unless("PermissionDenied", "NotSupported", "InvalidArgument")(Effect.as(change, true)), Boolean)

const said = new Set<string>()

/** Most files have no attributes to lose, so each reason for not knowing is logged once in the life of the process. */
const warnOnce = (file: File, reason: string): Effect.Effect<undefined> => {
  if (said.has(reason)) return Effect.undefined
  said.add(reason)
  const loss = `If ${file.toString()} has extended attributes or an access list, they are not kept`
  return Effect.as(Effect.logWarning(`${loss}: ${reason}. This is said only once.`), undefined)
}

/** For a model whose attributes cannot be read, which `why` explains. The result is as that of `passOnExtended`. */
const passOnUnread = Effect.fnUntraced(function* ({ backend, file, stat }: Model, heir: Heir, why: string) {
  if (stat.type === "Directory") return yield* warnOnce(file, `for a folder, ${why}`)
  if (stat.type !== "File") return yield* warnOnce(file, `for a FIFO, socket or device, ${why}`)
  const from = heir.descriptor && (yield* backend.open(file, { access: "read" })).descriptor
  if (!from || !heir.descriptor) return yield* warnOnce(file, why)
  if (!(yield* hasGnuCp(file))) return yield* warnOnce(file, `${why}, or else GNU coreutils' /bin/cp`)
  const complaint = yield* carryAttributes(file, from, heir.descriptor)
  if (complaint === undefined) return undefined
  if (/No space left|quota exceeded/.test(complaint)) {
    return yield* failure("NoSpace", KEEPING, file, complaint)
  }
  if (/setting attribute|preserving permissions.*not supported/.test(complaint)) return complaint
  return yield* warnOnce(file, `${why}, and ${complaint}`)
}, Effect.scoped)

/** The result names the extended attributes that were refused, if any were. */
const passOnExtended = Effect.fnUntraced(function* (model: Model, heir: Heir) {
  const found = yield* Effect.catchReason(
    model.backend.extendedAttributes(model.file, true),
    "IOError",
    "NotSupported",
    (_, { description }) => Effect.succeed(description)
  )
  if (typeof found === "string") return yield* passOnUnread(model, heir, found)
  // A new file takes an access list from its folder, which its model may not have.
  const inherited = model.stat.type === "Directory" ? { [ACL]: null, [DEFAULT_ACL]: null } : { [ACL]: null }
  yield* isAllowed(heir.setAttributes({ extendedAttributes: inherited }))
  const refused: Array<string> = []
  // The access list comes last, since it sets the mode. Signatures of the old content are left out.
  for (const [name, value] of [...found].sort(([a], [b]) => Number(a === ACL) - Number(b === ACL))) {
    if (name === "security.ima" || name === "security.evm") continue
    if (!(yield* isAllowed(heir.setAttributes({ extendedAttributes: { [name]: value } })))) refused.push(name)
  }
  return refused.length === 0 ? undefined : refused.join(", ")
})

/** For a save: gives the draft the old file's owner, extended attributes and mode, and says whether it could. */
export const inherit: (model: Model, draft: Draft) => Effect.Effect<boolean, IOError> = Effect.fnUntraced(
  function* (model, draft) {
    const { uid, gid, mode } = model.stat
    const own = yield* draft.stat
    if ((own.uid !== uid || own.gid !== gid) && !(yield* isAllowed(draft.setAttributes({ uid, gid })))) return false
    const isWhole = Effect.map(passOnExtended(model, draft), (refused) => refused === undefined)
    if (!(yield* unless("PermissionDenied")(isWhole))) return false
    // A file system that has no modes refuses, and gives every file the same.
    return (yield* isAllowed(draft.setAttributes({ mode }))) || own.mode === mode
  }
)

/** Gives a function that passes on as much as is allowed. It logs the first file whose attributes were refused. */
export const metadataCopier = (): ((model: Model, heir: Heir) => Step) => {
  let hasWarned = false
  return Effect.fnUntraced(function* (model, heir) {
    const { type, uid, gid, mode, accessed, modified } = model.stat
    const isOwned = yield* isAllowed(heir.setAttributes({ uid, gid }))
    if (!isOwned) yield* isAllowed(heir.setAttributes({ gid }))
    if (type !== "SymbolicLink") {
      // Set-id bits would lend the rights of whoever made the copy, so cp, which sets the mode too, is kept from it.
      const dropped = isOwned ? 0 : mode & SET_ID
      const refused = yield* passOnExtended(model, dropped === 0 ? heir : { setAttributes: heir.setAttributes })
      if (refused !== undefined && !hasWarned) {
        hasWarned = true
        yield* Effect.logWarning(
          `The copy of ${model.file.toString()} lacks extended attributes that its place or this user cannot give it: ${refused}`
        )
      }
      yield* isAllowed(heir.setAttributes({ mode: mode & ~dropped }))
    }
    yield* isAllowed(heir.setAttributes({ accessed, modified }))
  })
}
