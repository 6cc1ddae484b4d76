/** `effect-dbus codegen`. Nothing is written unless all the input is good. */
import * as IOError from "@effect-gio/core/IOError"
import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { mkdir, readFile, writeFile } from "node:fs/promises"
import { join } from "node:path"
import * as DBusConnection from "../../DBusConnection.ts"
import type { DBusError } from "../../DBusError.ts"
import { generate } from "../introspection/generate.ts"
import { type Documented, type Node, readIntrospection } from "../introspection/read.ts"
import { INTROSPECTABLE, PEER, PROPERTIES } from "../names.ts"

const onFile = <A>(operation: string, path: string, work: () => Promise<A>): Effect.Effect<A, IOError.IOError> =>
  Effect.tryPromise({ try: work, catch: (cause) => IOError.fromCause(cause, operation, path) })

const refusal = (description: string): IOError.IOError =>
  IOError.make("InvalidArgument", { operation: "generate", target: "code", description })

const interfacesOf = (node: Node): ReadonlyArray<Documented> => [
  ...node.interfaces,
  ...node.children.flatMap(interfacesOf)
]

const fetchXml = (bus: string, destination: string, path: string): Effect.Effect<string, DBusError | IOError.IOError> =>
  DBusConnection.connect(bus).pipe(
    Effect.flatMap(({ call }) =>
      call({ destination, path, interface: INTROSPECTABLE, member: "Introspect", replySignature: "s" })
    ),
    Effect.map(([xml]) => xml),
    Effect.scoped
  )

const text = (name: string, description: string): Flag.Flag<string> =>
  Flag.withDescription(Flag.String(name), description)

const parameters = {
  files: Argument.String("file").pipe(Argument.withDescription("Introspection XML"), Argument.variadic()),
  out: text("out", "The folder to write one module for each interface into"),
  name: Flag.optional(text("name", "The bus name of a live service to ask")),
  path: Flag.withDefault(text("path", "The object of that service"), "/"),
  bus: Flag.withDefault(text("bus", 'Where that service is: "session", "system" or an address'), "session")
}

export const codegen: Command.Command<"codegen", Command.Command.Config.Infer<typeof parameters>> = Command.make(
  "codegen",
  parameters,
  ({ files, out, name, path, bus }) =>
    Effect.gen(function* () {
      const sources: Array<readonly [origin: string, xml: string | Uint8Array]> = []
      for (const file of files) sources.push([file, yield* onFile("read", file, () => readFile(file))])
      if (Option.isSome(name)) sources.push([`${path} of ${name.value}`, yield* fetchXml(bus, name.value, path)])
      if (sources.length === 0) return yield* refusal("give XML files, or --name and --path for a live object")

      const found = new Map<string, { readonly origin: string; readonly iface: Documented }>()
      for (const [origin, xml] of sources) {
        for (const iface of interfacesOf(yield* readIntrospection(xml, origin))) {
          if ([PROPERTIES, INTROSPECTABLE, PEER].includes(iface.name)) continue
          const earlier = found.get(iface.name)
          if (earlier === undefined) found.set(iface.name, { origin, iface })
          else if (JSON.stringify(earlier.iface.definition) !== JSON.stringify(iface.definition)) {
            return yield* refusal(`${earlier.origin} and ${origin} define ${iface.name} differently`)
          }
        }
      }
      if (found.size === 0)
        return yield* refusal(`there are no interfaces in ${sources.map(([origin]) => origin).join(", ")}`)

      yield* onFile("create", out, () => mkdir(out, { recursive: true }))
      for (const { iface } of found.values()) {
        const file = join(out, `${iface.name}.ts`)
        yield* onFile("write", file, () => writeFile(file, generate(iface)))
        yield* Console.log(file)
      }
    }).pipe(
      Effect.catch((error) =>
        Effect.andThen(
          Console.error(error.message),
          Effect.sync(() => (process.exitCode = 1))
        )
      )
    )
).pipe(Command.withDescription("Writes DBusInterface definitions from introspection XML"))
