/**
 * A runner of Effect's cluster that talks to its peers only over mutual TLS. For each name on standard input it counts
 * one, on whichever runner holds that name.
 *
 *     node examples/cluster/main.ts --ca ca.pem --certificate a.pem --listen 127.0.0.1:7001 --peer 127.0.0.1:7002
 */
import { Resolver } from "@effect-gio/net"
import { MutualTls, NodeTls, TlsCertificate, TlsDatabase } from "@effect-gio/tls"
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect, Layer, Option, Stdio, Stream } from "effect"
import { Command, Flag } from "effect/cli"
import { MessageStorage, RunnerAddress, RunnerHealth, ShardingConfig, SocketRunner } from "effect/cluster"
import { Host } from "effect/net"
import { RpcSerialization } from "effect/rpc"
import { Counter, CounterLive } from "./counter.ts"
import { layerFixed } from "./membership.ts"

const parseAddress = (text: string) =>
  Effect.map(Effect.fromResult(Host.hostPortFromString(text)), ({ host, port }) =>
    RunnerAddress.make(Host.formatHost(host), port)
  )

const count = Effect.gen(function* () {
  const counterFor = yield* Counter.client
  yield* Console.log("ready")
  yield* (yield* Stdio.Stdio).stdin.pipe(
    Stream.decodeText(),
    Stream.splitLines,
    Stream.filter((name) => name !== ""),
    Stream.runForEach((name) =>
      Effect.flatMap(counterFor(name).Increment(), ({ count, runner }) =>
        Console.log(`${name} is ${count} on ${runner}`)
      )
    )
  )
  return yield* Effect.never
})

const flags = {
  ca: Flag.String("ca").pipe(Flag.withDescription("The file of the cluster's authority")),
  certificate: Flag.String("certificate").pipe(Flag.withDescription("The file of this runner's certificate and key")),
  listen: Flag.String("listen").pipe(Flag.withDescription("This runner, as host:port")),
  peer: Flag.String("peer").pipe(Flag.withDescription("Another runner; repeat it for each"), Flag.atLeast(1))
}

const runner = Command.make("runner", flags, ({ ca, certificate, listen, peer }) =>
  Effect.gen(function* () {
    const tls = {
      ca: yield* TlsDatabase.fromFiles({ anchors: ca }),
      certificate: yield* TlsCertificate.fromFiles({ certificate })
    }
    const self = yield* parseAddress(listen)
    const cluster = SocketRunner.layer.pipe(
      Layer.provide([MutualTls.layerClusterServer(tls), MutualTls.layerClusterClient(tls)]),
      Layer.provide([
        layerFixed([self, ...(yield* Effect.forEach(peer, parseAddress))]),
        MessageStorage.layerNoop,
        RunnerHealth.layerNoop,
        RpcSerialization.layerSchemaBinary(),
        Resolver.layerSystem,
        NodeTls.layer
      ]),
      Layer.provide(ShardingConfig.layer({ runnerAddress: Option.some(self) }))
    )
    return yield* Effect.provide(count, Layer.provideMerge(CounterLive, cluster))
  }).pipe(
    Effect.catch((error) =>
      Effect.andThen(
        Console.error(error.message),
        Effect.sync(() => (process.exitCode = 1))
      )
    )
  )
)

Command.run(runner, { version: "1" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
