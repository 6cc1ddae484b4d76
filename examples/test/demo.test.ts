import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { run } from "../../test/support/process.ts"

it.live("the demo tells its story and exits by itself", () =>
  Effect.gen(function* () {
    const output = yield* run(process.execPath, [join(import.meta.dirname, "../tunnel/demo.ts")])
    expect(output).toMatch(/"hello" came back.*AddressInUse.*Interrupt.*Sockets left open: 0/s)
  })
)
