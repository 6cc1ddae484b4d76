/** Changes routes and notes what the monitor says after each. Run it with `inNamespace`. */
import { NetworkMonitor, Resolver } from "@effect-gio/net"
import { Effect, Queue, Stream } from "effect"
import { execFileSync } from "node:child_process"

const ip = (commands: string) => Effect.sync(() => execFileSync("ip", ["-batch", "-"], { input: `${commands}\n` }))

const findings = Effect.gen(function* () {
  const changes = yield* Stream.toQueue((yield* NetworkMonitor.NetworkMonitor).changes, { capacity: "unbounded" })
  const after = Effect.fnUntraced(function* (commands: string, networks: string) {
    yield* ip(commands)
    const { available, connectivity } = yield* Effect.repeat(Queue.take(changes), {
      until: (status) => status.networks.join(" ") === networks
    })
    const reach = yield* Effect.filter(["localhost", "near.test", "far.test:80", "[fd07::1]"], (host) =>
      NetworkMonitor.canReach(host)
    )
    return `${available} ${connectivity} ${reach.join(" ")}`
  })
  return [
    yield* after("link set lo up", ""),
    yield* after(
      `link add one type veth peer name two
      link set one addrgenmode none
      link set two addrgenmode none
      link set one up
      link set two up
      route add blackhole 10.8.0.0/16
      route add unreachable fd07::/16
      address add 10.9.0.1/24 dev one`,
      "10.9.0.0/24"
    ),
    yield* after("route add default via 10.9.0.2", "0.0.0.0/0 10.9.0.0/24"),
    yield* after("route del default", "10.9.0.0/24"),
    yield* after("route del fd07::/16\nroute add ::/0 dev one", "::/0 10.9.0.0/24"),
    yield* after("link set one down", "")
  ]
})

const monitor =
  process.env.EFFECT_GIO_NATIVE === "0" ? NetworkMonitor.layerPolling({ interval: 10 }) : NetworkMonitor.layerNetlink
const names = Resolver.layerStatic({ localhost: ["127.0.0.1"], "near.test": ["10.9.0.7"], "far.test": ["10.8.0.1"] })
console.log(JSON.stringify(await Effect.runPromise(findings.pipe(Effect.scoped, Effect.provide([monitor, names])))))
