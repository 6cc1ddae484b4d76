import * as Effect from "effect/Effect"
import * as Fs from "node:fs"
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

export const statfs = (file: File): Call<Fs.StatsFs> =>
  ask("examine the file system of", file, (done) => Fs.statfs(forNode(file.path), done))

export const isOnThisMachine = (file: File): Effect.Effect<boolean> =>
  Effect.match(statfs(file), {
    onFailure: () => false,
    onSuccess: ({ type }) => process.platform === "linux" && !elsewhere.has(type >>> 0)
  })
