/** undici's agents, with our connections under them. */
import { type IOError, make as ioError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Dialer from "@effect-gio/net/Dialer"
import * as ProxyResolver from "@effect-gio/net/ProxyResolver"
import * as Resolver from "@effect-gio/net/Resolver"
import type { HostOptions } from "@effect-gio/net/SocketClient"
import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import type * as Undici from "@effect/platform-node/Undici"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { type Connector, connectorOf, withNodeTls } from "./connector.ts"
import { forwarders, forwarding } from "./forwarding.ts"

/**
 * Those of `SocketClient.connectToHost`, where `timeout` is 30 seconds by default. `tls` is used for `https:` alone, and
 * HTTP/2 is spoken where it agrees on `"h2"`. Without it, `node:tls` shakes hands, with Node's own defaults.
 */
export interface Options<E = never, R = never> extends Omit<HostOptions<IOStream, E, R>, "applicationProxies"> {
  /** For undici's agent, such as `connections`, the most for one origin. */
  readonly undici?: Omit<Undici.Agent.Options, "connect" | "connectTimeout" | "socketPath"> | undefined
}

const CONNECT_TIMEOUT = "30 seconds"

export const makeDispatcher = Effect.fnUntraced(function* <E, R>({
  undici,
  tls,
  timeout = CONNECT_TIMEOUT,
  ...rest
}: Options<E, R>): Effect.fn.Return<Undici.Dispatcher, IOError, Scope.Scope | R> {
  if (rest.proxy) yield* ProxyResolver.parse(rest.proxy)
  const given = yield* Effect.context<Scope.Scope | R>()
  // Any that was provided wins.
  const context = Context.merge(yield* Layer.build(Resolver.layerSystem), given)
  const isProbingSet = [rest.keepAlive, rest.keepAliveInterval, rest.keepAliveCount].some(
    (value) => value !== undefined
  )
  const connector = (more: HostOptions<IOStream, E, R>): Effect.Effect<Connector, IOError> =>
    Dialer.make({ ...rest, timeout, ...more }).pipe(
      Effect.map((dialer) => connectorOf(dialer, !isProbingSet)),
      Effect.provideContext(context)
    )
  const agent = (connect: Connector): Effect.Effect<Undici.Dispatcher> =>
    Effect.provideContext(NodeHttpClient.makeDispatcherOptions({ ...undici, connect }), context)

  // Node 20 would end the process over the failed import, even if that were caught.
  if (process.versions.node.startsWith("20.")) {
    const description = "Effect's undici needs Node 22.19 or later"
    return yield* ioError("NotSupported", { operation: "make", target: "an HTTP client", description })
  }
  const { buildConnector } = yield* Effect.promise(() => import("@effect/platform-node/Undici"))
  const plain = yield* connector({})
  const secure =
    tls === undefined
      ? withNodeTls(plain, buildConnector({ allowH2: undici?.allowH2 ?? true }))
      : yield* connector({ tls })
  const direct = yield* agent((destination, done) =>
    (destination.protocol === "https:" ? secure : plain)(destination, done)
  )
  if (rest.proxy === false) return direct
  const find = forwarders(rest.proxy, (proxy) =>
    Effect.flatMap(connector({ proxy, applicationProxies: ["http"] }), agent)
  )
  return direct.compose(forwarding((origin, found) => Effect.runForkWith(context)(find(origin)).addObserver(found)))
})
