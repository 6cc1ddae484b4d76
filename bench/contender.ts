/** The process of one contender. It runs a round for each message, so that rounds can be interleaved. */
import { Effect } from "effect"
import { on } from "node:events"
import { type Answer, type Benchmark, Unavailable } from "./benchmark.ts"

const [file = "", name, contender = "", fixture = ""] = process.argv.slice(2)
const benchmarks: ReadonlyArray<Benchmark> = (await import(file)).default
const requests = on(process, "message", { close: ["disconnect"] })
const answer = (message: Answer): unknown => process.send?.(message)
const idle = process.memoryUsage.rss()

await Effect.gen(function* () {
  const round = yield* benchmarks.find((each) => each.name === name)!.contenders[contender]!(fixture)
  answer({ ready: true })
  while (!(yield* Effect.promise(() => requests.next())).done) {
    const [began, cpuBefore] = [performance.now(), process.cpuUsage()]
    const result = yield* round
    const seconds = (performance.now() - began) / 1e3
    const { user, system } = process.cpuUsage(cpuBefore)
    const grownBytes = Math.max(0, process.resourceUsage().maxRSS * 1024 - idle)
    answer({
      seconds,
      cpuSeconds: (user + system) / 1e6,
      grownBytes,
      ...(typeof result === "number" ? { units: result } : result)
    })
  }
}).pipe(
  Effect.scoped,
  Effect.catchIf(
    (error) => error instanceof Unavailable,
    (error) =>
      Effect.callback<void>((resume) => void process.send?.({ unavailable: error.message }, () => resume(Effect.void)))
  ),
  Effect.runPromise
)
// Some peers cannot be closed.
process.exit(0)
