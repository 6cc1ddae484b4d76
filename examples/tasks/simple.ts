/** A simple task: check the argument, answer from a cache if possible, and otherwise do the work. */
import { FileDescriptor, IOError, Seekable, Task } from "@effect-gio/core"
import { NodeRuntime } from "@effect/platform-node"
import { Console, Data, Effect, Option } from "effect"
import { open } from "node:fs"
import { promisify } from "node:util"

class NoTitle extends Data.TaggedError("NoTitle")<{ readonly message: string }> {}

const titles = new Map<string, string>()

/** The first line of a file. Opening cannot be called off, so it is adopted: a descriptor that comes late is closed. */
export const titleOf = Effect.fn("titleOf")(function* (path: string) {
  if (!path.endsWith(".md")) return yield* new NoTitle({ message: `${path} is not Markdown` })
  const known = titles.get(path)
  if (known !== undefined) return known

  const opening = Effect.tryPromise({
    try: () => promisify(open)(path, "r").then(FileDescriptor.adoptUnsafe),
    catch: (cause) => IOError.fromCause(cause, "open", path)
  })
  const descriptor = yield* Task.adopt(opening, (descriptor) => descriptor.close)
  const line = yield* (yield* Seekable.input(Seekable.file(descriptor, { name: path }))).readLine()
  if (Option.isNone(line)) return yield* new NoTitle({ message: `${path} is empty` })
  const title = line.value.replace(/^#+ */, "")
  titles.set(path, title)
  return title
}, Effect.scoped)

if (import.meta.main) {
  NodeRuntime.runMain(Effect.forEach(process.argv.slice(2), (path) => Effect.flatMap(titleOf(path), Console.log)))
}
