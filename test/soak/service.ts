/** The tunnel, on a connection that outlives the daemon. It prints its memory for each line of input. */
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect, Schedule } from "effect"
import { startService } from "../../examples/tunnel/service.ts"
import { DBusConnection } from "../../packages/dbus/src/index.ts"
import { Resolver } from "../../packages/net/src/index.ts"
import { NodeTls } from "../../packages/tls/src/index.ts"

process.stdin.setEncoding("utf8").on("data", async (label: string) => {
  // What native objects hold is let go between collections.
  for (let pass = 0; pass < 3; pass++) await globalThis.gc!({ type: "major", execution: "async" })
  const { heapUsed, external } = process.memoryUsage()
  console.log(`${label.trim()} ${heapUsed + external}`)
})

const bus = DBusConnection.layerAddress(process.argv[2]!, { reconnect: Schedule.spaced("50 millis") })

Effect.all([startService, Console.log("ready"), Effect.never]).pipe(
  Effect.scoped,
  Effect.provide([bus, Resolver.layerSystem, NodeTls.layer, NodeServices.layer]),
  NodeRuntime.runMain
)
