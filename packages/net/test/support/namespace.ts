/** Runs a script of this folder in a network namespace of its own, where nothing leads outside. */
import { Effect } from "effect"
import { join } from "node:path"
import { run } from "../../../../test/support/process.ts"

/** The script prints its findings as JSON. */
export const inNamespace = (script: string, env: Record<string, string> = {}) =>
  Effect.map(
    run("unshare", ["-Urn", process.execPath, join(import.meta.dirname, script)], {
      env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, ...env }
    }),
    (output): unknown => JSON.parse(output)
  )
