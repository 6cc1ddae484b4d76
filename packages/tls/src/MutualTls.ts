/**
 * Effect's RPC and cluster on this library's client and listener, with a certificate on both sides of every connection.
 * A peer that `ca` does not vouch for never reaches a handler. Effect's modules are loaded when a Layer is built.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { Resolver } from "@effect-gio/net/Resolver"
import * as SocketClient from "@effect-gio/net/SocketClient"
import * as SocketListener from "@effect-gio/net/SocketListener"
import type { RpcClientProtocol } from "effect/cluster/Runners"
import type { ShardingConfig } from "effect/cluster/ShardingConfig"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as RpcClient from "effect/rpc/RpcClient"
import type { RpcSerialization } from "effect/rpc/RpcSerialization"
import type * as RpcServer from "effect/rpc/RpcServer"
import * as Scope from "effect/Scope"
import type { SocketServer } from "effect/socket/SocketServer"
import { invalid, SET_UP } from "./internal/errors.ts"
import { preload } from "./internal/preload.ts"
import type { TlsBackend } from "./TlsBackend.ts"
import * as TlsConnection from "./TlsConnection.ts"
import type { TlsError } from "./TlsError.ts"

/** `serverName` is what every server's certificate must be valid for. By default, it is the host that is dialled. */
export interface Options<E = never, R = never>
  extends Omit<TlsConnection.ClientOptions<E, R>, "ca" | "certificate">, TlsConnection.Identity<E, R> {
  /** Every certificate that it vouches for gets in, so it should be an authority for this purpose alone. */
  readonly ca: NonNullable<TlsConnection.CommonOptions["ca"]>
}

type Failure = TlsError | IOError

/** The same as Effect's own transport for a cluster. */
const RUNNER_TIMEOUT = "5500 millis"

/** A mistake in the options fails the Layer, and not each connection. */
const check = Effect.fnUntraced(function* <E, R>(options: Options<E, R>) {
  const target = "both sides"
  if (options.ca === undefined)
    return yield* invalid(SET_UP, target, "ca is needed, or any public certificate would do")
  return { ...options, ...(yield* preload<E, R>({ ...options, clientAuthentication: "required" }, target)) }
})

const loadSockets = Effect.promise(() => import("@effect-gio/net/EffectSocket"))

const makeDialler = Effect.fnUntraced(function* <E, R>(options: Options<E, R>) {
  const tls = TlsConnection.client<E, R>(yield* check(options))
  const EffectSocket = yield* loadSockets
  const { makeProtocolSocket } = yield* Effect.promise(() => import("effect/rpc/RpcClient"))
  const { Socket } = yield* Effect.promise(() => import("effect/socket/Socket"))
  return (host: string, port: number | undefined, settings: Pick<SocketClient.HostOptions, "timeout" | "proxy">) =>
    Effect.provideServiceEffect(
      makeProtocolSocket(),
      Socket,
      EffectSocket.make(SocketClient.connectToHost(host, port, { ...settings, tls }))
    )
})

const layerSockets = <E, R, E2 = never, R2 = never>(
  listen: Effect.Effect<SocketListener.SocketListener, E, R>,
  options: Options<E2, R2>
): Layer.Layer<SocketServer, Failure | E | E2, TlsBackend | Exclude<R | R2, Scope.Scope>> =>
  Layer.unwrap(
    Effect.map(Effect.all([check(options), loadSockets]), ([checked, EffectSocket]) =>
      EffectSocket.layerServer(listen, {
        tls: TlsConnection.server<E2, R2>({ ...checked, clientAuthentication: "required" })
      })
    )
  )

/** The protocol for `RpcClient.make`, to `"host:port"`. It connects again when the connection is lost. */
export const layerRpcClient = <E = never, R = never>(
  host: string,
  options: Options<E, R>
): Layer.Layer<RpcClient.Protocol, Failure | E, RpcSerialization | TlsBackend | Resolver | Exclude<R, Scope.Scope>> =>
  Layer.unwrap(
    Effect.map(
      Effect.all([Effect.promise(() => import("effect/rpc/RpcClient")), makeDialler(options)]),
      ([{ Protocol }, dial]) => Layer.effect(Protocol, dial(host, undefined, {}))
    )
  )

/** The protocol for `RpcServer.layer`. `listen` is such as `SocketListener.listen("[::]:7000")`. */
export const layerRpcServer = <E, R, E2 = never, R2 = never>(
  listen: Effect.Effect<SocketListener.SocketListener, E, R>,
  options: Options<E2, R2>
): Layer.Layer<RpcServer.Protocol, Failure | E | E2, RpcSerialization | TlsBackend | Exclude<R | R2, Scope.Scope>> =>
  Layer.unwrap(
    Effect.map(
      Effect.promise(() => import("effect/rpc/RpcServer")),
      ({ layerProtocolSocketServer }) => Layer.provide(layerProtocolSocketServer, layerSockets(listen, options))
    )
  )

/** How runners and clients reach a runner, which is never through a proxy. It is for `SocketRunner`'s Layers. */
export const layerClusterClient = <E = never, R = never>(
  options: Options<E, R>
): Layer.Layer<RpcClientProtocol, Failure | E, RpcSerialization | TlsBackend | Resolver | Exclude<R, Scope.Scope>> =>
  Effect.gen(function* () {
    const { RpcClientProtocol } = yield* Effect.promise(() => import("effect/cluster/Runners"))
    const { RpcSerialization } = yield* Effect.promise(() => import("effect/rpc/RpcSerialization"))
    const dial = yield* makeDialler(options)
    const context = yield* Effect.context<RpcSerialization | TlsBackend | Resolver | Exclude<R, Scope.Scope>>()
    return Layer.succeed(RpcClientProtocol, {
      codecFor: (yield* RpcSerialization).codecFor,
      make: ({ host, port }) =>
        Effect.flatMap(Effect.scope, (scope) =>
          dial(host, port, { timeout: RUNNER_TIMEOUT, proxy: false }).pipe(
            Scope.provide(scope),
            Effect.provideContext(context)
          )
        )
    })
  }).pipe(Layer.unwrap)

/** Where a runner listens, for `SocketRunner.layer`: on its `runnerListenAddress`, or else its `runnerAddress`. */
export const layerClusterServer = <E = never, R = never>(
  options: Options<E, R>
): Layer.Layer<SocketServer, Failure | E, ShardingConfig | TlsBackend | Exclude<R, Scope.Scope>> =>
  Effect.gen(function* () {
    const { ShardingConfig } = yield* Effect.promise(() => import("effect/cluster/ShardingConfig"))
    const { runnerListenAddress, runnerAddress } = yield* ShardingConfig
    const address = Option.getOrUndefined(Option.orElse(runnerListenAddress, () => runnerAddress))
    if (address === undefined) return yield* invalid(SET_UP, "a runner", "its ShardingConfig has no runnerAddress")
    const host = /^[^[].*:/.test(address.host) ? `[${address.host}]` : address.host
    return layerSockets(SocketListener.listen(`${host}:${address.port}`), options)
  }).pipe(Layer.unwrap)
