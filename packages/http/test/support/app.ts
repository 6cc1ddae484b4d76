/** An application that is written for Node's layers, and the means to serve it. */
import { GioHttpServer } from "@effect-gio/http"
import { SocketClient, SocketListener } from "@effect-gio/net"
import { Context, Effect, Layer, Option, Stream } from "effect"
import { HttpRouter, HttpServer, HttpServerRequest, HttpServerResponse } from "effect/http"
import type { NetAddress } from "effect/net"
import { Socket } from "effect/socket"

const { text, stream } = HttpServerResponse

export const LARGE = "0123456789".repeat(800_000)

export const routes = HttpRouter.addAll([
  HttpRouter.route("GET", "/", text("hello")),
  HttpRouter.route("GET", "/large", text(LARGE)),
  HttpRouter.route("GET", "/file", HttpServerResponse.file(import.meta.filename)),
  HttpRouter.route("GET", "/defect", Effect.die("on purpose")),
  HttpRouter.route("GET", "/peer", ({ remoteAddress }) =>
    Effect.succeed(text(Option.getOrElse(remoteAddress, () => "none")))
  ),
  HttpRouter.route("GET", "/headers", ({ headers }) => HttpServerResponse.json(headers)),
  HttpRouter.route("GET", "/chunks", stream(Stream.encodeText(Stream.make("one ", "two")))),
  HttpRouter.route("POST", "/size", (request) => Effect.map(request.text, ({ length }) => text(String(length)))),
  HttpRouter.route(
    "GET",
    "/socket",
    Effect.gen(function* () {
      const socket = yield* (yield* HttpServerRequest.HttpServerRequest).upgrade
      const [pull, { write }] = [yield* Socket.readerString(socket), yield* socket.writer]
      yield* Effect.ignore(Effect.forever(Effect.flatMap(pull, (texts) => write(texts.join("").toUpperCase()))))
      return HttpServerResponse.empty()
    })
  )
])

/** Returns the port. */
export const serveOn = Effect.fnUntraced(function* <E, R>(
  server: Layer.Layer<Layer.Success<ReturnType<typeof GioHttpServer.layer<never, never>>>, E, R>,
  more: Layer.Layer<never, never, HttpRouter.HttpRouter> = Layer.empty
) {
  const served = HttpRouter.serve(Layer.merge(routes, more), { disableLogger: true, disableListenLog: true })
  const context = yield* Layer.build(Layer.fresh(Layer.provideMerge(served, server)))
  return (Context.get(context, HttpServer.HttpServer).address as NetAddress.InetAddress).port
})

export const serve = <E, R>(options?: GioHttpServer.Options<E, R>, more?: Parameters<typeof serveOn>[1]) =>
  serveOn(GioHttpServer.layer(SocketListener.listen("127.0.0.1:0"), options), more)

/** A connection on which these bytes have been sent. */
export const send = (port: number, bytes: string) =>
  Effect.tap(SocketClient.connect(`127.0.0.1:${port}`), ({ output }) => output.write(bytes))

export const get = (path: string, headers = "") => `GET ${path} HTTP/1.1\r\nHost: app\r\n${headers}\r\n`

export const rest = ({ input }: Effect.Success<ReturnType<typeof send>>) =>
  Effect.map(input.readAll(), (bytes) => Buffer.from(bytes).toString("latin1"))
