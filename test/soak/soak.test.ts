// peers: dbus-daemon microsocks python3
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { join } from "node:path"
import { attempt } from "../support/process.ts"
import { soak } from "./soak.ts"

it.live(
  "a short soak loses nothing and leaks nothing",
  () => Effect.map(soak({ seconds: 16, connections: 60 }), ({ answered }) => expect(answered).toBeGreaterThan(0)),
  240_000
)

it.live(
  "a short soak of the sockets has no wrong byte, crash or growth",
  () => {
    const args = [
      "--expose-gc",
      join(import.meta.dirname, "sockets/main.ts"),
      ..."--rounds 3 --seconds 2 --connections 300".split(" ")
    ]
    return Effect.map(attempt(process.execPath, args), ({ code, stderr }) => expect([stderr, code]).toEqual(["", 0]))
  },
  240_000
)
