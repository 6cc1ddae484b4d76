/** A home folder for one test, which this process and the peers both use. */
import type { IOError } from "@effect-gio/core"
import { ConfigProvider, Effect, Logger, Queue, Stream } from "effect"
import { mkdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { PYTHON, run, temporaryFolder } from "../../../../test/support/process.ts"

export const makeWorld = Effect.fnUntraced(function* (more: (home: string) => Record<string, string> = () => ({})) {
  const home = yield* temporaryFolder
  const env: Record<string, string> = {
    PATH: process.env.PATH!,
    LC_ALL: "C.UTF-8",
    HOME: home,
    XDG_RUNTIME_DIR: home,
    XDG_CONFIG_DIRS: join(home, "etc"),
    DBUS_SESSION_BUS_ADDRESS: process.env.DBUS_SESSION_BUS_ADDRESS!,
    DBUS_SYSTEM_BUS_ADDRESS: process.env.DBUS_SYSTEM_BUS_ADDRESS!,
    ...more(home)
  }
  const logs: Array<string> = []
  return {
    home,
    env,
    logs,
    write: (name: string, content: string | Uint8Array, mode = 0o644): string => {
      const path = join(home, name)
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, content, { mode })
      return path
    },
    run: (command: string, ...args: Array<string>) => run(command, args, { env }),
    provide: <A, E, R>(effect: Effect.Effect<A, E, R>) =>
      Effect.suspend(() =>
        effect.pipe(
          Effect.provideService(ConfigProvider.ConfigProvider, ConfigProvider.fromEnv({ env })),
          Effect.provideService(
            Logger.CurrentLoggers,
            new Set([Logger.make(({ message }) => logs.push(String(message)))])
          )
        )
      )
  }
})

export type World = Effect.Success<ReturnType<typeof makeWorld>>

/** The value of a Python expression of `input`, with GLib and GIO at hand, through JSON. */
export const askGio = (expression: string, input: unknown = null, env?: NodeJS.ProcessEnv): Effect.Effect<unknown> => {
  const script = `import json, sys\nfrom gi.repository import GLib, Gio\ninput = json.load(sys.stdin)\nprint(json.dumps(${expression}))`
  return Effect.map(run(PYTHON, ["-c", script], { input: JSON.stringify(input), env }), (text) => JSON.parse(text))
}

/** Such as `"NotFound: Could not ..."`. */
export const failureOf = <A, R>(effect: Effect.Effect<A, IOError.IOError, R>): Effect.Effect<string, A, R> =>
  Effect.map(Effect.flip(effect), ({ reason, message }) => `${reason._tag}: ${message}`)

/** Runs a stream, and gives an effect that takes its next element. */
export const tap = <A, E>(stream: Stream.Stream<A, E>) =>
  Effect.map(Stream.toQueue(stream, { capacity: "unbounded" }), (queue) => Effect.orDie(Queue.take(queue)))

/** One text as people and their editors save it. */
export const savedForms = (text: string): Array<string | Uint8Array> => [
  text.replaceAll("\n", "\r\n"),
  `\ufeff${text}`,
  Buffer.from(`\ufeff${text}`, "utf16le"),
  text.replaceAll(/^([^=\n]+)=/gm, "$1 = "),
  `# mine\n\n${text.replaceAll("\n", "\n\n# a=b\n")}`,
  text.replaceAll("\n", "  \n"),
  text.trimEnd()
]
