import { Resolver, SocketListener } from "@effect-gio/net"
import { MutualTls } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Logger, Schema } from "effect"
import { Rpc, RpcClient, RpcGroup, RpcSerialization, RpcServer } from "effect/rpc"
import { ca, identity, reasonOf, withTls } from "./support/pairs.ts"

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

it.live("a mistake in the options fails the Layer", () =>
  Effect.gen(function* () {
    const keyless = { certificate: identity.certificate, ca }
    expect(yield* reasonOf(Layer.build(MutualTls.layerClusterClient(keyless)))).toBe("InvalidOptions")
  }).pipe(Effect.provide(services), withTls)
)
