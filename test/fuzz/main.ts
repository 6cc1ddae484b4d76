/** `pnpm fuzz [name...] [--seconds N] [--seed N]` mutates valid input for each parser, under caps on memory and time. */
import { globSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { parseArgs } from "node:util"
import { Worker } from "node:worker_threads"
import { INPUT_LIMIT, type Target } from "./target.ts"

const HEAP_MEGABYTES = 256

// A mutated handshake can ask for a cookie, which must not come from the real home folder.
const home = mkdtempSync(join(tmpdir(), "fuzz-home-"))
process.env.HOME = home
process.on("exit", () => rmSync(home, { recursive: true }))

const { values, positionals: names } = parseArgs({
  allowPositionals: true,
  options: {
    seconds: { type: "string", default: "60" },
    seed: { type: "string", default: String(Date.now() % 2 ** 31) },
    /** The seconds that one input may take. */
    cap: { type: "string", default: "2" }
  }
})

const fuzz = async (file: string, name: string): Promise<void> => {
  const shared = new SharedArrayBuffer(8 + INPUT_LIMIT)
  const status = new Int32Array(shared, 0, 2)
  const worker = new Worker(join(import.meta.dirname, "worker.ts"), {
    workerData: { file, name, seconds: Number(values.seconds), seed: Number(values.seed), shared },
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES, stackSizeMb: 1 }
  })
  let [seen, watchdog]: [number, NodeJS.Timeout?] = [0]
  const outcome = await new Promise<unknown>((resolve) => {
    worker
      .on("message", resolve)
      .on("error", resolve)
      .on("exit", () => resolve("it waited for ever"))
    watchdog = setInterval(
      () => {
        if (seen > 0 && seen === status[0]) resolve(`one input took more than ${values.cap} s`)
        seen = Atomics.load(status, 0)
      },
      Number(values.cap) * 1000
    )
  })
  clearInterval(watchdog)
  await worker.terminate()
  if (typeof outcome === "number") return console.log(`${name}: ${status[0]} inputs, ${outcome} accepted`)
  const kept = join(mkdtempSync(join(tmpdir(), "fuzz-")), name)
  writeFileSync(kept, new Uint8Array(shared, 8, status[1]))
  console.log(
    `${name}: FAILED at input ${status[0]} of seed ${values.seed}, which is in ${kept}\n${String(outcome).slice(0, 1500)}`
  )
  process.exitCode = 1
}

let count = 0
for (const file of globSync(join(import.meta.dirname, "targets/*.ts")).sort()) {
  for (const { name } of (await import(file)).default as ReadonlyArray<Target>) {
    if (names.length === 0 || names.some((wanted) => name.startsWith(wanted)))
      await fuzz(file, name).then(() => count++)
  }
}
if (count === 0) throw new Error(`No target begins with ${names.join(" or ")}`)
