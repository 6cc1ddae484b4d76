/** Effect's HTTP server on our sockets and on Node's, loaded by wrk. */
import { GioHttpServer } from "@effect-gio/http"
import { SocketListener } from "@effect-gio/net"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { NodeHttpServer } from "@effect/platform-node"
import { Context, Effect, Layer, Redacted } from "effect"
import { HttpRouter, HttpServer, HttpServerResponse } from "effect/http"
import type { NetAddress } from "effect/net"
import assert from "node:assert/strict"
import * as http from "node:http"
import * as https from "node:https"
import { attempt, run } from "../../test/support/process.ts"
import { type Benchmark, type Contender, Unavailable } from "../benchmark.ts"
import { fixture, identityIn } from "../sockets/identity.ts"

type Server = Layer.Layer<Layer.Success<ReturnType<typeof NodeHttpServer.layer>>, unknown>

const app = HttpRouter.serve(HttpRouter.add("GET", "/", HttpServerResponse.json({ hello: "world" })), {
  disableLogger: true,
  disableListenLog: true
})

const loaded = (scheme: string, server: (identity: ReturnType<typeof identityIn>) => Server): Contender =>
  Effect.fnUntraced(function* (text: string) {
    if (!(yield* attempt("wrk", ["--version"])).stdout.startsWith("wrk"))
      return yield* Effect.fail(new Unavailable("it needs wrk"))
    const context = yield* Layer.build(Layer.provideMerge(app, server(identityIn(text))))
    const { port } = Context.get(context, HttpServer.HttpServer).address as NetAddress.InetAddress
    return Effect.map(run("wrk", ["-t1", "-c64", "-d2s", `${scheme}://127.0.0.1:${port}/`]), (report) => {
      assert.doesNotMatch(report, /Non-2xx|Socket errors/)
      const [, units, seconds] = /(\d+) requests in ([\d.]+)s/.exec(report)!
      return { units: Number(units), seconds: Number(seconds) }
    })
  })

const [listen, place] = [SocketListener.listen("127.0.0.1:0"), { host: "127.0.0.1", port: 0 }]

export default [
  {
    name: "http-plain",
    unit: "requests",
    fixture,
    contenders: {
      "effect-gio": loaded("http", () => GioHttpServer.layer(listen)),
      NodeHttpServer: loaded("http", () => NodeHttpServer.layer(http.createServer, place))
    }
  },
  {
    name: "http-tls",
    unit: "requests",
    fixture,
    contenders: {
      "effect-gio": loaded("https", ({ certificate, key }) =>
        Layer.provide(
          GioHttpServer.layer(listen, { tls: TlsConnection.server({ certificate, key: Redacted.make(key) }) }),
          NodeTls.layer
        )
      ),
      NodeHttpServer: loaded("https", ({ certificate, key }) =>
        NodeHttpServer.layer(() => https.createServer({ cert: certificate, key }), place)
      )
    }
  }
] satisfies ReadonlyArray<Benchmark>
