// peers: openssl
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { vi } from "vitest"
import { start } from "../../../test/support/process.ts"
import { identity } from "./support/pairs.ts"
import { listen } from "./support/talk.ts"

vi.mock("../src/internal/tls/keyLimit.ts", () => ({ RECORDS_PER_KEY: 3 }))

it.live.each([
  ["-tls1_3", 3],
  ["-tls1_2", 0]
] as const)("with %s, ten records at three to a key bring %i updates, and OpenSSL reads them all", ([flag, updates]) =>
  Effect.gen(function* () {
    const { port, accept } = yield* listen("TLS", identity)
    const peer = yield* start("openssl", ["s_client", "-connect", `127.0.0.1:${port}`, flag, "-msg"])
    const talk = yield* accept
    for (let line = 1; line <= 10; line++) yield* talk.say(`line ${line}`)
    const { input } = yield* peer.waitFor(/line 10\n/)
    expect(input!.match(/line \d+\n/g)).toHaveLength(10)
    peer.child.stdin.write("from them\n")
    expect(yield* talk.hear).toBe("from them")
    yield* talk.close
    const { input: log } = yield* peer.waitFor(/<<< .*close_notify/)
    expect(log!.match(/<<< .*KeyUpdate/g) ?? []).toHaveLength(updates)
  })
)
