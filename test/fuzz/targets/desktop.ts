import { Effect, Result } from "effect"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { GVariant, Icon, SettingsSchema } from "../../../packages/desktop/src/index.ts"
import { expand } from "../../../packages/desktop/src/internal/apps/commandLine.ts"
import { attempt } from "../../../packages/desktop/src/internal/malformed.ts"
import { readSchema } from "../../../packages/desktop/src/internal/settings/compiled.ts"
import { readGvdb, type Table } from "../../../packages/desktop/src/internal/settings/gvdb.ts"
import { readFstab } from "../../../packages/desktop/src/internal/volumes/mountTable.ts"
import type { Target } from "../target.ts"

const TEXTS = [
  `{'a': <(uint32 5, @ms 'x\\n', [1.5, 2, 0x1.8p1])>, 'b': <b'\\001'>}`,
  "[(just 0x10, objectpath '/a'), (nothing, '/')]",
  "<<@a{ib} {}>>"
]

const guarded = (run: () => unknown) => Effect.fromResult(attempt("InvalidData", "read", "the input", run))

const compiledSchema = (): Uint8Array => {
  const folder = mkdtempSync(join(tmpdir(), "fuzz-"))
  const schema = SettingsSchema.make("a.b", {
    path: "/a/b/",
    keys: {
      size: { type: "u", default: 1, range: [0, 9] },
      wrap: { enum: { none: 0, word: 1 }, default: "word", aliases: { off: "none" } }
    }
  })
  writeFileSync(join(folder, "a.b.gschema.xml"), Result.getOrThrow(SettingsSchema.toXml(schema)))
  execFileSync("glib-compile-schemas", [folder])
  const bytes = readFileSync(join(folder, "gschemas.compiled"))
  rmSync(folder, { recursive: true })
  return bytes
}

const visit = (table: Table | undefined, depth: number): unknown =>
  table?.names.slice(0, 20).map((name) => [table.value(name), depth > 0 && visit(table.table(name), depth - 1)])

export default [
  {
    name: "desktop-gvariant-text",
    seeds: () => TEXTS,
    run: (bytes) =>
      Effect.map(Effect.fromResult(GVariant.parse(bytes.toString())), (value) => {
        const again = GVariant.parse(GVariant.format(value))
        assert(
          Result.isSuccess(again) || again.failure.reason._tag === "LimitExceeded",
          "What was printed does not parse"
        )
      })
  },
  {
    name: "desktop-gvariant-bytes",
    seeds: () =>
      TEXTS.map((text) =>
        Result.getOrThrow(GVariant.encode(GVariant.make("v", Result.getOrThrow(GVariant.parse(text)))))
      ),
    run: (bytes) => Effect.map(Effect.fromResult(GVariant.decode(bytes, "v")), GVariant.format)
  },
  { name: "desktop-gvdb", seeds: () => [compiledSchema()], run: (bytes) => guarded(() => visit(readGvdb(bytes), 2)) },
  {
    name: "desktop-schemas",
    seeds: () => [compiledSchema()],
    run: (bytes) => guarded(() => readSchema("a.b", [readGvdb(bytes)], ["GNOME"]))
  },
  {
    name: "desktop-fstab",
    seeds: () => ['# mine\nLABEL="a\\040b" /media/\\303\\251 auto user,noauto 0 0\n'],
    run: (bytes) => Effect.sync(() => readFstab(bytes))
  },
  {
    name: "desktop-exec",
    seeds: () => [`view --name=%c %i "a \\"b\\"" %F`, `sh -c "view %u 100%%"`],
    run: (bytes) =>
      guarded(() =>
        expand(bytes.toString(), { name: "A", icon: "a", location: "/a" }, [{ uri: "file:///a%20b", path: "/a b" }])
      )
  },
  {
    name: "desktop-icons",
    seeds: () => [". GThemedIcon a%20b c", "/a.png", ". GFileIcon file%3A%2F%2F%2Fa"],
    run: (bytes) => Effect.map(Effect.fromResult(Icon.parse(bytes.toString())), Icon.format)
  }
] satisfies Array<Target>
