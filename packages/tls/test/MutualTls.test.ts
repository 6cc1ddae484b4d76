import { interruptionSweep } from "@effect-gio/core/testing"
import { Resolver, SocketListener } from "@effect-gio/net"
import { MutualTls } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer, Logger, Option, Schema } from "effect"
import { RunnerAddress, Runners, ShardingConfig } from "effect/cluster"
import { Rpc, RpcClient, RpcGroup, RpcSerialization, RpcServer } from "effect/rpc"
import { SocketServer } from "effect/socket"
import { authority, ca, identity, reasonOf, withTls } from "./support/pairs.ts"

const Api = RpcGroup.make(Rpc.make("Shout", { payload: { words: Schema.String }, success: Schema.String }))
const services = Layer.mergeAll(
  RpcSerialization.layerNdjson,
  Resolver.layerStatic({ localhost: ["127.0.0.1"] }),
  Logger.layer([])
)

it.live("RPC works between peers that one authority vouches for, and a stranger reaches no handler", () =>
  Effect.gen(function* () {
    const heard: Array<string> = []
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const handlers = Api.toLayer({ Shout: ({ words }) => Effect.sync(() => (heard.push(words), words.toUpperCase())) })
    const protocol = MutualTls.layerRpcServer(Effect.succeed(listener), { ...identity, ca })
    yield* Layer.build(Layer.provide(RpcServer.layer(Api), [handlers, protocol]))
    const shout = (words: string, options: MutualTls.Options) =>
      Effect.flatMap(RpcClient.make(Api), (client) => client.Shout({ words })).pipe(
        Effect.scoped,
        Effect.provide(MutualTls.layerRpcClient(`localhost:${listener.address.port}`, options))
      )
    const stranger = yield* makeAuthority()
    expect((yield* Effect.flip(shout("bad client", { ...(yield* stranger.issue()), ca })))._tag).toBe("RpcClientError")
    expect((yield* Effect.flip(shout("bad server", { ...identity, ca: stranger.certificate })))._tag).toBe(
      "RpcClientError"
    )
    expect([yield* shout("good", { ...identity, ca }), heard]).toEqual(["GOOD", ["good"]])
  }).pipe(Effect.scoped, Effect.provide(services), withTls)
)

const handlers = Api.toLayer({ Shout: ({ words }) => Effect.succeed(words.toUpperCase()) })
const shout = Effect.flatMap(RpcClient.make(Api), (client) => client.Shout({ words: "hey" }))
const runnerAt = (port: number) =>
  ShardingConfig.layer({ runnerAddress: Option.some(RunnerAddress.make("127.0.0.1", port)) })

const overRpc = Effect.gen(function* () {
  const listener = yield* SocketListener.listen("127.0.0.1:0")
  const protocol = MutualTls.layerRpcServer(Effect.succeed(listener), { ...identity, ca })
  yield* Layer.build(Layer.provide(RpcServer.layer(Api), [handlers, protocol]))
  const client = MutualTls.layerRpcClient(`localhost:${listener.address.port}`, { ...identity, ca })
  return yield* Effect.provide(Effect.scoped(shout), client)
})

/** RPC over the two transports that `SocketRunner` is given. */
const overCluster = Effect.fnUntraced(function* <R = never>(server: MutualTls.Options<never, R>) {
  const sockets = yield* Layer.build(Layer.provide(MutualTls.layerClusterServer(server), runnerAt(0)))
  const protocol = Layer.provide(RpcServer.layerProtocolSocketServer, Layer.succeedContext(sockets))
  yield* Layer.build(Layer.provide(RpcServer.layer(Api), [handlers, protocol]))
  const { address } = Context.get(sockets, SocketServer.SocketServer)
  const dialling = yield* Layer.build(MutualTls.layerClusterClient({ ...identity, ca }))
  const runner = RunnerAddress.make("127.0.0.1", "port" in address ? address.port : 0)
  const client = Context.get(dialling, Runners.RpcClientProtocol).make(runner)
  return yield* Effect.provideServiceEffect(shout, RpcClient.Protocol, client)
})

class Admits extends Context.Service<Admits, boolean>()("Admits") {}

it.live("a runner listens at its address, and its acceptCertificate has the Layer's services", () =>
  Effect.gen(function* () {
    const asking = overCluster({ ...identity, ca, acceptCertificate: () => Admits.use(Effect.succeed) })
    expect(yield* Effect.provideService(asking, Admits, true)).toBe("HEY")
    expect((yield* Effect.flip(Effect.provideService(asking, Admits, false)))._tag).toBe("RpcClientError")
  }).pipe(Effect.scoped, Effect.provide(services), withTls)
)

it.live("a mistake in the options fails the Layer", () =>
  Effect.gen(function* () {
    const keyless = { certificate: identity.certificate, ca }
    expect(yield* reasonOf(Layer.build(MutualTls.layerClusterClient(keyless)))).toBe("InvalidOptions")
    const runner = (options: MutualTls.Options, config = runnerAt(0)) =>
      reasonOf(Layer.build(Layer.provide(MutualTls.layerClusterServer(options), config)))
    expect(yield* runner({ ...(yield* authority.issue({ rsaBits: 1024 })), ca })).toBe("InvalidOptions")
    expect(yield* runner({ ...identity, ca, handshakeTimeout: NaN })).toBe("InvalidArgument")
    expect(yield* runner({ ...identity, ca }, ShardingConfig.layer({ runnerAddress: Option.none() }))).toBe(
      "InvalidOptions"
    )
  }).pipe(Effect.provide(services), withTls)
)

it.live("the Layers leave nothing behind, wherever they are interrupted", () =>
  Effect.gen(function* () {
    expect((yield* interruptionSweep(overRpc)).steps).toBeGreaterThan(10)
    expect((yield* interruptionSweep(overCluster({ ...identity, ca }))).steps).toBeGreaterThan(10)
  }).pipe(Effect.provide(services), withTls)
)
