import type { IOError } from "@effect-gio/core"
import { File, type FileMonitor } from "@effect-gio/fs"
import { Effect, Logger, Option, Stream } from "effect"
import { PYTHON, run } from "../../../../test/support/process.ts"

export const reasonOf = <A, R>(effect: Effect.Effect<A, IOError.IOError, R>) =>
  Effect.map(Effect.flip(effect), (error) => error.reason._tag)

export const textOf = (file: File.File) =>
  Effect.map(File.loadContents(file), ({ bytes }) => Buffer.from(bytes).toString())

/** What an effect logs. */
export const logsOf = <E, R>(effect: Effect.Effect<unknown, E, R>) =>
  Effect.suspend(() => {
    const logs: Array<string> = []
    const logger = Logger.make(({ message }) => logs.push(String(message)))
    return Effect.as(Effect.provideService(effect, Logger.CurrentLoggers, new Set([logger])), logs)
  })

/** An access list in the kernel's form: a version, then a tag, permissions and an id for each of five entries. */
export const ACCESS_LIST = new Uint8Array(
  Uint32Array.of(
    2,
    ...[0x01, 0x02, 0x04, 0x10, 0x20].flatMap((tag) => [tag | (6 << 16), tag === 2 ? process.getuid!() : -1])
  ).buffer
)

/** Every path below a folder, hidden ones too. */
export const pathsIn = (folder: File.File) =>
  Effect.map(Stream.runCollect(File.walk(folder)), (infos) =>
    infos.map(({ file }) => Option.getOrThrow(File.relativePath(folder, file))).sort()
  )

/** The text of every regular file below a folder, by its path. */
export const contentsIn = Effect.fnUntraced(function* (folder: File.File) {
  const contents: Record<string, string> = {}
  for (const { file, type } of yield* Stream.runCollect(File.walk(folder, ["type"]))) {
    if (type === "File") contents[Option.getOrThrow(File.relativePath(folder, file))] = yield* textOf(file)
  }
  return contents
})

/** A path that ends in a slash is a folder, and content that begins with `-> ` a link. */
export const fill = Effect.fnUntraced(function* (folder: File.File, entries: Record<string, string>) {
  for (const [path, content] of Object.entries(entries)) {
    const file = File.child(folder, path)
    yield* File.makeDirectory(path.endsWith("/") ? file : Option.getOrThrow(File.parent(file)), { recursive: true })
    if (content.startsWith("-> ")) yield* File.makeSymbolicLink(file, content.slice(3))
    else if (!path.endsWith("/")) yield* Effect.scoped(Effect.flatMap(File.create(file), (out) => out.write(content)))
  }
})

export const folderWith = Effect.fnUntraced(function* (entries: Record<string, string> = {}, within?: File.File) {
  const folder = yield* File.makeTemporaryDirectory({ folder: within })
  yield* fill(folder, entries)
  return { folder, at: (path: string) => File.child(folder, path) }
})

/** Gives a function that waits for an event, and returns those up to it as text such as `Renamed a b`. */
export const follow = Effect.fnUntraced(function* (
  folder: File.File,
  events: Stream.Stream<FileMonitor.Event, IOError.IOError>
) {
  const pull = yield* Stream.toPull(events)
  const short = (file: File.File) => Option.getOrElse(File.relativePath(folder, file), () => ".")
  const seen: Array<string> = []
  return Effect.fnUntraced(function* (last: string) {
    while (!seen.includes(last)) {
      for (const event of yield* pull) {
        seen.push([event._tag, ...(event._tag === "Renamed" ? [short(event.from)] : []), short(event.file)].join(" "))
      }
    }
    return seen.splice(0, seen.indexOf(last) + 1)
  })
})

/** Runs Python with GIO loaded and `given` set, and returns the value that it leaves in `result`. */
export const askGio = (script: string, given: unknown) => {
  const whole = `import json, os, sys\nfrom gi.repository import Gio, GLib\ngiven = json.load(sys.stdin)\n${script}\nprint(json.dumps(result))`
  return Effect.map(run(PYTHON, ["-c", whole], { input: JSON.stringify(given) }), JSON.parse)
}
