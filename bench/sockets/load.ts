/** Points the load in `load.c` at a contender's server, from a process of its own. */
import { Effect, type Scope } from "effect"
import { join } from "node:path"
import { getHeapSpaceStatistics } from "node:v8"
import { attempt, start, temporaryFolder } from "../../test/support/process.ts"
import { type Contender, Unavailable } from "../benchmark.ts"

/** Starts a server, and gives its port. It is given the load's program, which can be an echo server too. */
export type Server = (program: string) => Effect.Effect<number, unknown, Scope.Scope>

export interface Load {
  readonly work: "trips" | "churn" | "resumed" | "bulk"
  readonly connections: number
  readonly isTls?: boolean
}

const build = Effect.fnUntraced(function* (isTls: boolean) {
  const program = join(yield* temporaryFolder, "load")
  const source = join(import.meta.dirname, "load.c")
  const { code } = yield* attempt("cc", ["-O2", "-o", program, source, ...(isTls ? ["-DTLS", "-lssl"] : [])])
  return code === 0
    ? program
    : yield* Effect.fail(new Unavailable(`the load needs cc${isTls ? " and libssl-dev" : ""}`))
})

/** Without V8's young generation, which grows to a fixed size with the rate of allocation and holds nothing idle. */
const residentBytes = (): number => {
  globalThis.gc?.()
  globalThis.gc?.()
  const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space")
  return process.memoryUsage.rss() - (young?.physical_space_size ?? 0)
}

/** The memory that a round reports is what the server has grown by with the load's connections open and idle. */
export const under =
  ({ work, connections, isTls = false }: Load, server: Server): Contender =>
  () =>
    Effect.gen(function* () {
      const program = yield* build(isTls)
      const port = yield* server(program)
      const before = residentBytes()
      const load = yield* start(program, [work, String(port), String(connections)])
      yield* load.waitFor(/ready/)
      const grownBytes = residentBytes() - before
      let round = 0
      return Effect.suspend(() => {
        load.child.stdin.write("\n")
        return Effect.map(load.waitFor(new RegExp(`round ${++round}: (\\S+) (\\S+)\n`)), ([, units, seconds]) => ({
          units: Number(units),
          seconds: Number(seconds),
          grownBytes
        }))
      })
    })

export const startEcho: Server = Effect.fnUntraced(function* (program) {
  return Number((yield* (yield* start(program, ["echo"])).waitFor(/port (\d+)\n/))[1])
})
