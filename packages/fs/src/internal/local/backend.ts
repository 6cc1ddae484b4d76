/** The files of this machine. */
import * as Effect from "effect/Effect"
import * as Fs from "node:fs"
import type { VfsBackend } from "../../VfsBackend.ts"
import type { File } from "../location.ts"
import { watchLocal } from "../monitor/local.ts"
import { forBackend } from "../monitor/request.ts"
import * as MountInfo from "../mountInfo.ts"
import { forNode, fromBytes } from "../names.ts"
import { extendedAttributes, setAttributes, stat } from "./attributes.ts"
import { act, ask, hasCode } from "./calls.ts"
import { spaceOf, statfs } from "./fileSystems.ts"
import { draft, open, syncFolder } from "./handle.ts"
import { list } from "./list.ts"
import { rename } from "./rename.ts"
import { copySpecial } from "./special.ts"

const may = (file: File, mode: number): Effect.Effect<boolean> =>
  Effect.isSuccess(ask("examine", file, (done) => Fs.access(forNode(file.path), mode, done)))

export const local: VfsBackend = {
  stat,
  list,
  open,
  draft,
  syncFolder,
  copySpecial,
  setAttributes,
  extendedAttributes,
  makeDirectory: (file, mode) => act("make the folder", file, (done) => Fs.mkdir(forNode(file.path), mode, done)),
  makeSymbolicLink: (file, target) =>
    act("make the link", file, (done) => Fs.symlink(forNode(target), forNode(file.path), done)),
  makeHardLink: (file, existing) =>
    act(`link ${existing.toString()} to`, file, (done) => Fs.link(forNode(existing.path), forNode(file.path), done)),
  readLink: (file) =>
    Effect.map(
      ask<Buffer>("read the link", file, (done) => Fs.readlink(forNode(file.path), "buffer", done)),
      fromBytes
    ),
  remove: (file) =>
    act("remove", file, (done) => Fs.unlink(forNode(file.path), done)).pipe(
      Effect.catch((error) =>
        // Linux says EISDIR of a folder, and POSIX EPERM.
        hasCode(error, process.platform === "linux" ? "EISDIR" : "EPERM")
          ? act("remove", file, (done) => Fs.rmdir(forNode(file.path), done))
          : Effect.fail(error)
      )
    ),
  rename: (from, to, overwrite) => rename(`move ${from.toString()} to`, from, to, overwrite),
  access: (file) =>
    Effect.all({
      read: may(file, Fs.constants.R_OK),
      write: may(file, Fs.constants.W_OK),
      execute: may(file, Fs.constants.X_OK)
    }),
  space: (file) => Effect.map(statfs(file), spaceOf),
  volumes: MountInfo.read.pipe(
    // Looking into an automounter's folder would mount it.
    Effect.map((mounts) => mounts.filter(({ type }) => type !== "autofs").map(({ mountPoint }) => mountPoint)),
    Effect.catchReason("IOError", "NotFound", () => Effect.succeed([]))
  ),
  watch: forBackend((request) => watchLocal(local, request))
}
