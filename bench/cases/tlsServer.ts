/** A TLS 1.3 echo server under a load from another process. */
import { SocketService } from "@effect-gio/net"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { Effect, Layer } from "effect"
import { createServer } from "node:tls"
import type { Benchmark } from "../benchmark.ts"
import { fixture, type Identity, identityIn } from "../sockets/identity.ts"
import { type Load, type Server, under } from "../sockets/load.ts"
import { echo, listening, nodeEcho, serve, withoutKoffi } from "../sockets/servers.ts"

const ours =
  ({ certificate, key }: Identity): Server =>
  () =>
    Effect.flatMap(Layer.build(NodeTls.layer), (backend) =>
      Effect.provide(serve(SocketService.upgrading(TlsConnection.server({ certificate, key }), echo)), backend)
    )

const node =
  ({ certificate: cert, key }: Identity): Server =>
  () =>
    listening(createServer({ cert, key, noDelay: true }, nodeEcho))

const benchmark = (name: string, unit: string, load: Load, rounds = 11): Benchmark => {
  const contender = (server: (identity: Identity) => Server) => (text: string) =>
    under({ ...load, isTls: true }, server(identityIn(text)))(text)
  return {
    name: `tls-server-${name}`,
    unit,
    rounds,
    fixture,
    contenders: {
      "effect-gio": contender(ours),
      "node:tls": contender(node),
      "without koffi": contender((identity) => withoutKoffi(ours(identity)))
    }
  }
}

export default [
  benchmark("trips-1", "trips", { work: "trips", connections: 1 }),
  benchmark("trips-1000", "trips", { work: "trips", connections: 1000 }, 5),
  benchmark("bulk", "MB", { work: "bulk", connections: 1 }),
  benchmark("handshakes", "handshakes", { work: "churn", connections: 1 }),
  benchmark("resumed", "handshakes", { work: "resumed", connections: 1 })
] satisfies Array<Benchmark>
