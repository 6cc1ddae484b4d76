/** `effect-dbus codegen`. Nothing is written unless all the input is good. */
import * as IOError from "@effect-gio/core/IOError"
import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { readFile } from "node:fs/promises"
import { join } from "node:path"
import { generate } from "../introspection/generate.ts"
import { disagree, merged } from "../introspection/merge.ts"
import { type Documented, type Node, readIntrospection } from "../introspection/read.ts"
import { INTROSPECTABLE, PEER, PROPERTIES } from "../names.ts"
import { readLive, type Source } from "./live.ts"
import { onFile, output, report, text } from "./terminal.ts"

const refusal = (description: string): IOError.IOError =>
  IOError.make("InvalidArgument", { operation: "generate", target: "code", description })

const interfacesOf = (node: Node): ReadonlyArray<Documented> => [
  ...node.interfaces,
  ...node.children.flatMap(interfacesOf)
]

const parameters = {
  files: Argument.String("file").pipe(Argument.withDescription("Introspection XML"), Argument.variadic()),
  out: text("out", "The folder to write one module for each interface into"),
  name: Flag.optional(text("name", "The bus name of a live service to ask")),
  path: Flag.withDefault(text("path", "The object of that service"), "/"),
  recursive: Flag.Boolean("recursive").pipe(
    Flag.withDescription("Also every object below it"),
    Flag.withDefault(false)
  ),
  bus: Flag.withDefault(text("bus", 'Where that service is: "session", "system" or an address'), "session")
}

export const codegen: Command.Command<"codegen", Command.Command.Config.Infer<typeof parameters>> = Command.make(
  "codegen",
  parameters,
  ({ files, out, name, path, recursive, bus }) =>
    Effect.gen(function* () {
      const sources: Array<Source> = []
      for (const file of files)
        sources.push([file, yield* readIntrospection(yield* onFile("read", file, () => readFile(file)), file)])
      if (Option.isSome(name))
        for (const source of yield* readLive(bus, name.value, path, recursive)) sources.push(source)
      if (sources.length === 0) return yield* refusal("give XML files, or --name and --path for a live object")

      const found = new Map<string, { readonly origin: string; readonly iface: Documented }>()
      for (const [origin, node] of sources) {
        for (const iface of interfacesOf(node)) {
          if ([PROPERTIES, INTROSPECTABLE, PEER].includes(iface.name)) continue
          const earlier = found.get(iface.name)
          if (earlier === undefined) found.set(iface.name, { origin, iface })
          else if (recursive && !disagree(earlier.iface, iface))
            found.set(iface.name, { ...earlier, iface: merged(earlier.iface, iface) })
          else if (JSON.stringify(earlier.iface.definition) !== JSON.stringify(iface.definition)) {
            return yield* refusal(`${earlier.origin} and ${origin} define ${iface.name} differently`)
          }
        }
      }
      if (found.size === 0)
        return yield* refusal(`there are no interfaces in ${sources.map(([origin]) => origin).join(", ")}`)

      for (const { iface } of found.values()) yield* output(join(out, `${iface.name}.ts`), generate(iface))
    }).pipe(Effect.catch(report))
).pipe(Command.withDescription("Writes DBusInterface definitions from introspection XML"))
