/** `pnpm bench [name...] [--json] [--list]` runs each benchmark whose name begins with one of the names. */
import { Console, Effect, type Scope } from "effect"
import { fork } from "node:child_process"
import { globSync } from "node:fs"
import { cpus } from "node:os"
import { join } from "node:path"
import { parseArgs } from "node:util"
import type { Answer, Benchmark, Sample } from "./benchmark.ts"

const { values: flags, positionals: names } = parseArgs({
  allowPositionals: true,
  options: { json: { type: "boolean" }, list: { type: "boolean" } }
})

const median = (values: ReadonlyArray<number>): number => values.toSorted((a, b) => a - b)[values.length >> 1]!
const rate = ({ units, seconds }: Sample): number => units / seconds

/** Returns the way to run a round, or nothing for a contender that is left out. */
const startContender = (args: Array<string>): Effect.Effect<Effect.Effect<Sample> | undefined, never, Scope.Scope> =>
  Effect.gen(function* () {
    const child = fork(join(import.meta.dirname, "contender.ts"), args, { execArgv: ["--expose-gc"] })
    const exited = new Promise((resolve) => child.once("exit", resolve))
    yield* Effect.addFinalizer(() =>
      Effect.promise(() => {
        if (child.connected) child.disconnect()
        return exited
      })
    )
    const next = Effect.callback<Answer>((resume) => {
      child.once("message", (answer: Answer) => resume(Effect.succeed(answer)))
      void exited.then(() => resume(Effect.die(new Error(`${args[2]} failed in ${args[1]}`))))
    })
    const first = yield* next
    if ("unavailable" in first)
      return yield* Effect.as(Console.error(`Leaving out ${args[2]}: ${first.unavailable}`), undefined)
    return Effect.andThen(
      Effect.sync(() => child.send("round")),
      next as Effect.Effect<Sample>
    )
  })

const measure = Effect.fnUntraced(function* (file: string, { name, unit, fixture, contenders, rounds = 7 }: Benchmark) {
  const shared = yield* fixture ?? Effect.succeed("")
  const running: Array<{ contender: string; round: Effect.Effect<Sample>; samples: Array<Sample> }> = []
  for (const contender of Object.keys(contenders)) {
    const round = yield* startContender([file, name, contender, shared])
    if (round !== undefined) running.push({ contender, round, samples: [] })
  }
  for (let index = 0; index <= rounds; index++) {
    for (const { round, samples } of index % 2 === 0 ? running : running.toReversed()) {
      const sample = yield* round
      if (index > 0) samples.push(sample)
    }
  }
  const results = running.map(({ contender, samples }) => {
    const rates = samples.map(rate)
    return {
      contender,
      perSecond: median(rates),
      slowest: Math.min(...rates),
      fastest: Math.max(...rates),
      // Round against round, since neighbours in time share the machine's noise.
      oursOverThis: median(rates.map((each, index) => rate(running[0]!.samples[index]!) / each)),
      cpuMicrosPerUnit: median(samples.map((each) => (each.cpuSeconds / each.units) * 1e6)),
      grownMegabytes: samples.at(-1)!.grownBytes / 1e6
    }
  })
  if (!flags.json) {
    const show = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 3 })
    yield* Console.log(`\n${name}`)
    for (const each of results) {
      const columns = [
        `  ${each.contender}`.padEnd(24),
        `${show(each.perSecond)} ${unit}/s`.padStart(22),
        `(${show(each.slowest)} to ${show(each.fastest)})`.padEnd(25),
        `${show(each.cpuMicrosPerUnit)} µs CPU`.padStart(16),
        `+${show(each.grownMegabytes)} MB`.padStart(10),
        each === results[0] ? "" : `ours is ${each.oursOverThis.toFixed(2)}x`
      ]
      yield* Console.log(columns.join(" ").trimEnd())
    }
  }
  return { name, unit, results }
}, Effect.scoped)

const chosen: Array<readonly [string, Benchmark]> = []
for (const file of globSync(join(import.meta.dirname, "cases/*.ts")).sort()) {
  for (const benchmark of (await import(file)).default as ReadonlyArray<Benchmark>) {
    if (names.length === 0 || names.some((name) => benchmark.name.startsWith(name))) chosen.push([file, benchmark])
  }
}
if (chosen.length === 0) {
  console.error(`No benchmark begins with ${names.join(" or ")}. --list shows them all.`)
  process.exit(2)
}
const machine = `Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`
if (flags.list) console.log(chosen.map(([, { name }]) => name).join("\n"))
else {
  if (!flags.json) console.log(machine)
  const benchmarks = await Effect.runPromise(Effect.forEach(chosen, (pair) => measure(...pair)))
  if (flags.json) console.log(JSON.stringify({ machine, benchmarks }, undefined, 2))
}
