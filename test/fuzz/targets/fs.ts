import { Effect } from "effect"
import * as File from "../../../packages/fs/src/File.ts"
import { addGlobs, globMatcher } from "../../../packages/fs/src/internal/mime/globs.ts"
import { addMagic, sniff } from "../../../packages/fs/src/internal/mime/magic.ts"
import * as MountInfo from "../../../packages/fs/src/internal/mountInfo.ts"
import * as Record from "../../../packages/fs/src/internal/trash/record.ts"
import type { Target } from "../target.ts"

const plain = (name: string, seeds: ReadonlyArray<string>, run: (bytes: Buffer) => unknown): Target => ({
  name,
  seeds: () => seeds.map((seed) => Buffer.from(seed, "latin1")),
  run: (bytes) => Effect.sync(() => run(bytes))
})

export default [
  plain("fs-names", ["file://localhost/a/b%20c/../%FF#d", "/a/./b//\xff", "sftp://user@a.test/b"], (bytes) =>
    [File.fromPath(bytes), File.fromCommandLineArgument(bytes.toString())].map((file) => [
      File.uri(file),
      File.parent(file),
      File.displayName(file)
    ])
  ),
  plain("fs-globs", ["50:text/x-c:*.c:cs\n10:text/x-readme:readme*\n50:a/b:*.[1-9]?\n0:a/b:__NOGLOBS__\n"], (bytes) =>
    globMatcher(addGlobs([], bytes.toString()))("an ordinary name of a file.tar.c")
  ),
  plain(
    "fs-magic",
    ["MIME-Magic\0\n[50:a/b]\n>0=\0\x02ab&\xff\xff~2+4\n1>2=\0\x01c\n[40:c/d]\n>9=\0\x01x+300\n"],
    (bytes) => sniff(addMagic([], bytes.toString("latin1")), Buffer.alloc(4096, "bac"))
  ),
  plain("fs-mounts", ["36 35 98:0 /a /mnt\\040b rw,noatime master:1 - ext4 /dev/root rw,errors=continue\n"], (bytes) =>
    MountInfo.parse(bytes.toString())
  ),
  {
    name: "fs-trash",
    seeds: () => ["[Trash Info]\nPath=/a/b%20c%FF\nDeletionDate=2020-01-02T03:04:05\n"],
    run: (bytes) => Record.parse(File.fromPath("/a.trashinfo"), bytes)
  }
] satisfies Array<Target>
