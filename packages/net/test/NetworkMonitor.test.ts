// peers: iproute2
import { ExtensionPoint, Native } from "@effect-gio/core"
import { NetworkMonitor, Resolver } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, SubscriptionRef } from "effect"
import { IpNetwork } from "effect/net"
import { inNamespace } from "./support/namespace.ts"

for (const [kind, EFFECT_GIO_NATIVE] of [
  ["netlink", "1"],
  ["polling", "0"]
] as const) {
  it.live(`${kind} follows routes as they are added and removed`, () =>
    Effect.map(inNamespace("routes.ts", { EFFECT_GIO_NATIVE }), (findings) =>
      expect(findings).toEqual([
        "false local localhost",
        "false local localhost near.test",
        "true full localhost near.test far.test:80",
        "false local localhost near.test",
        "true full localhost near.test [fd07::1]",
        "false local localhost"
      ])
    )
  )
}

it.effect("netlink is chosen when koffi is there, and polling otherwise", () =>
  Effect.gen(function* () {
    const best = Effect.map(ExtensionPoint.best(NetworkMonitor.extensionPoint), ({ name }) => name)
    expect([yield* best, yield* Effect.provideService(best, Native.Enabled, false)]).toEqual(["netlink", "polling"])
  })
)

it.effect("a test drives the monitor through a ref", () =>
  Effect.gen(function* () {
    const status = yield* SubscriptionRef.make(NetworkMonitor.statusOf([]))
    const canReach = Effect.provide(NetworkMonitor.canReach("10.0.0.1"), [
      NetworkMonitor.layerRef(status),
      Resolver.layerStatic({})
    ])
    expect(yield* canReach).toBe(false)
    yield* SubscriptionRef.set(status, NetworkMonitor.statusOf([IpNetwork.fromStringUnsafe("0.0.0.0/0")]))
    expect(yield* canReach).toBe(true)
  })
)
