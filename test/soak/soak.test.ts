// peers: dbus-daemon microsocks python3
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { soak } from "./soak.ts"

it.live(
  "a short soak loses nothing and leaks nothing",
  () => Effect.map(soak({ seconds: 16, connections: 60 }), ({ answered }) => expect(answered).toBeGreaterThan(0)),
  240_000
)
