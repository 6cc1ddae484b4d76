/** How long each built package takes to import in a new process, with the parts of Effect that it uses. */
import { Effect } from "effect"
import { readdirSync } from "node:fs"
import { join } from "node:path"
import { run } from "../../test/support/process.ts"
import type { Benchmark, Contender } from "../benchmark.ts"

const cwd = join(import.meta.dirname, "../..")

const importing =
  (specifier: string): Contender =>
  () => {
    const script = `const began = performance.now(); await import("${specifier}"); console.log(String(performance.now() - began))`
    return Effect.succeed(
      Effect.map(run(process.execPath, ["--input-type=module", "-e", script], { cwd }), (millis) => ({
        units: 1,
        seconds: Number(millis) / 1e3,
        cpuSeconds: 0,
        grownBytes: 0
      }))
    )
  }

export default [
  {
    name: "import",
    unit: "imports",
    fixture: run(process.execPath, ["scripts/build.js"], { cwd }),
    contenders: {
      "effect/Effect": importing("effect/Effect"),
      ...Object.fromEntries(readdirSync(join(cwd, "packages")).map((name) => [name, importing(`effect-gio/${name}`)])),
      effect: importing("effect")
    }
  }
] satisfies Array<Benchmark>
