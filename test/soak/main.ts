/** `pnpm soak [--seconds N] [--connections N]`, on loopback only. */
import { Effect } from "effect"
import { parseArgs } from "node:util"
import { soak } from "./soak.ts"

const { values } = parseArgs({
  options: { seconds: { type: "string", default: "120" }, connections: { type: "string", default: "1000" } }
})

console.log(await Effect.runPromise(soak({ seconds: Number(values.seconds), connections: Number(values.connections) })))
