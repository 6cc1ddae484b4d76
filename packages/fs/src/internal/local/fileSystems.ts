import * as Effect from "effect/Effect"
import * as Fs from "node:fs"
import type { Space } from "../../FileInfo.ts"
import type { File } from "../location.ts"
import { forNode } from "../names.ts"
import { ask, type Call } from "./calls.ts"

/** The numbers of statfs(2), for file systems whose files are changed by, or fetched from, something else. */
const elsewhere = new Set([
  0x6969, // NFS
  0x517b, // SMB
  0xfe534d42, // SMB 2
  0xff534d42, // CIFS
  0x65735546, // FUSE, with virtiofs
  0x01021997, // 9P
  0x00c36400, // Ceph
  0x5346414f, // AFS
  0x6b414653, // kAFS
  0x73757245, // Coda
  0x7461636f, // OCFS2
  0x01161970, // GFS2
  0x0bd00bd0, // Lustre
  0x786f4256, // VirtualBox shared folders
  0x9fa0, // proc
  0x62656572 // sysfs
])

const EXT4 = 0xef53
const OVERLAYFS = 0x794c7630

/** ext4, XFS, Btrfs, tmpfs and overlayfs, whose listings give the type of each entry, and whose folders have a size. */
const typed = new Set([EXT4, 0x58465342, 0x9123683e, 0x01021994, OVERLAYFS])

export const statfs = (file: File): Call<Fs.StatsFs> =>
  ask("examine the file system of", file, (done) => Fs.statfs(forNode(file.path), done))

type Blocks = Pick<Fs.StatsFs, "bsize" | "blocks" | "bfree" | "bavail"> & { readonly frsize?: number }

/** Blocks are counted in fragments. `bsize` is the best size for a transfer, and all that an older Node gives. */
export const spaceOf = ({ bsize, frsize, blocks, bfree, bavail }: Blocks): Space => {
  const unit = frsize || bsize
  return { total: blocks * unit, used: (blocks - bfree) * unit, available: bavail * unit }
}

export interface Traits {
  readonly isOnThisMachine: boolean
  readonly listsTypes: boolean
  readonly isLayered: boolean
  /** Whether writing is faster into blocks that were reserved. Elsewhere that can defeat compression and sharing. */
  readonly likesReserving: boolean
}

export const traitsOf = (file: File): Effect.Effect<Traits> =>
  Effect.match(statfs(file), {
    onFailure: () => ({ isOnThisMachine: false, listsTypes: false, isLayered: false, likesReserving: false }),
    onSuccess: ({ type }) => ({
      isOnThisMachine: process.platform === "linux" && !elsewhere.has(type >>> 0),
      listsTypes: typed.has(type >>> 0),
      isLayered: type === OVERLAYFS,
      likesReserving: type === EXT4
    })
  })
