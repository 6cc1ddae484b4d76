/** One exchange over each kind of socket. Each has bytes of its own, and dies if it receives any others. */
import { FileDescriptor, type IOStream } from "../../../packages/core/src/index.ts"
import { Context, Effect, Layer, Option, type Scope } from "effect"
import { HttpServer, HttpServerRequest, HttpServerResponse } from "effect/http"
import assert from "node:assert/strict"
import { randomBytes, randomInt } from "node:crypto"
import { request } from "node:http"
import type { Duplex, Readable } from "node:stream"
import { GioHttpServer } from "../../../packages/http/src/index.ts"
import {
  Dialer,
  Resolver,
  Socket,
  SocketClient,
  SocketListener,
  SocketService
} from "../../../packages/net/src/index.ts"
import { NodeTls, TlsConnection } from "../../../packages/tls/src/index.ts"
import { makeAuthority } from "../../../packages/tls/src/testing.ts"

export type Exchange = Effect.Effect<void, unknown, Scope.Scope>

export const ownBytes = (size = 1 + randomInt(1 << randomInt(19))): Buffer => Buffer.alloc(size, randomBytes(13))

/** Takes the echo of `sent` a piece at a time. It says whether that was the last. */
const checker = (sent: Buffer): ((piece: Uint8Array) => boolean) => {
  let at = 0
  return (piece) => {
    assert(sent.subarray(at, (at += piece.length)).equals(piece), "a wrong byte was received")
    return at === sent.length
  }
}

/** Now and then it is closed or aborted under its own read and write. */
export const echoOver = Effect.fnUntraced(function* (stream: IOStream.IOStream, sent: Buffer, isRough: boolean) {
  const check = checker(sent)
  const read: Effect.Effect<void, unknown> = Effect.flatMap(stream.input.read(), (piece) =>
    Option.isNone(piece) ? Effect.fail("it ended early") : check(piece.value) ? Effect.void : read
  )
  const blow = isRough
    ? [stream.abort, stream.close, stream.input.close, stream.output.close][randomInt(12)]
    : undefined
  if (blow !== undefined) yield* Effect.forkChild(Effect.delay(Effect.ignore(blow), randomInt(3)))
  yield* Effect.all([read, stream.output.write(sent)], { concurrency: 2 })
})

const overNode = (
  sent: Buffer,
  open: (onAnswer: (answer: Readable) => void) => Pick<Duplex, "destroy"> & NodeJS.EventEmitter
): Exchange =>
  Effect.callback((resume) => {
    const [check, fail] = [checker(sent), (): void => resume(Effect.fail("it was cut"))]
    const made = open((answer) =>
      answer.on("error", fail).on("data", (piece) => check(piece) && (made.destroy(), resume(Effect.void)))
    )
    made.on("error", fail).on("close", fail)
    return Effect.sync(() => made.destroy())
  })

const overPair: Exchange = Effect.gen(function* () {
  const [[one, other], sent] = [yield* Socket.pair({ type: "seqpacket" }), ownBytes(1000)]
  const control = [Socket.descriptors.make([FileDescriptor.borrow(2)])]
  if (randomInt(8) === 0) yield* Effect.forkChild(other.close)
  const [{ payload }] = yield* Effect.all([other.receive(), one.send(sent, { control })], { concurrency: 2 })
  assert(sent.equals(payload), "a wrong message was received")
})

/** Starts a server of each kind. */
export const makeExchanges = Effect.gen(function* () {
  const context = yield* Layer.build(Layer.merge(NodeTls.layer, Resolver.layerStatic({})))
  return yield* Effect.gen(function* () {
    const authority = yield* makeAuthority()
    const [tls, secure] = [
      TlsConnection.client({ ca: authority.certificate }),
      TlsConnection.server(yield* authority.issue())
    ]
    const listen = SocketListener.listen("127.0.0.1:0", { backlog: 4096 })
    const [plain, encrypted, web] = [yield* listen, yield* listen, yield* listen]
    const copy = ({ input, output }: IOStream.IOStream): Effect.Effect<unknown, unknown> =>
      Effect.flatMap(input.read(), (piece) =>
        Option.isNone(piece)
          ? Effect.void
          : Effect.andThen(output.write(piece.value), copy({ input, output } as IOStream.IOStream))
      )
    const echo = (stream: IOStream.IOStream) => (randomInt(2) === 0 ? copy(stream) : stream.output.splice(stream.input))
    const quiet = { onError: () => Effect.void }
    const services = [
      yield* SocketService.serve(plain, echo, quiet),
      yield* SocketService.serve(encrypted, SocketService.upgrading(secure, echo), quiet)
    ]
    const app = HttpServerRequest.HttpServerRequest.useSync(({ stream }) => HttpServerResponse.stream(stream))
    yield* Layer.build(
      Layer.provide(HttpServer.serve(app), GioHttpServer.layer(Effect.succeed(web), { ...quiet, tls: secure }))
    )
    const [bare, withTls] = [yield* Dialer.make({ proxy: false }), yield* Dialer.make({ proxy: false, tls })]
    const host = "127.0.0.1"
    const fresh = (exchange: (sent: Buffer) => Exchange): Exchange => Effect.suspend(() => exchange(ownBytes()))
    const connect = SocketClient.connect(plain.address)
    const connectTls = Effect.provideContext(SocketClient.connect(encrypted.address, { tls }), context)
    const all: Readonly<Record<string, Exchange>> = {
      tcp: fresh((sent) => Effect.flatMap(connect, (stream) => echoOver(stream, sent, true))),
      tls: fresh((sent) => Effect.flatMap(connectTls, (stream) => echoOver(stream, sent, true))),
      socket: overPair,
      dialer: fresh((sent) =>
        overNode(sent, (onAnswer) => {
          const socket = bare.connect({ host, port: plain.address.port })
          onAnswer(socket.end(sent))
          return socket
        })
      ),
      http: fresh((sent) =>
        overNode(
          sent,
          (onAnswer) =>
            request({ host, port: web.address.port, method: "POST", createConnection: withTls.connect }, onAnswer).end(
              sent
            ) as never
        )
      )
    }
    const open = Effect.map(
      Effect.forEach(services, ({ connections }) => connections),
      ([one = 0, other = 0]) => one + other
    )
    return { all, connect, open }
  }).pipe(Effect.updateContext((own: Context.Context<Scope.Scope>) => Context.merge(context, own)))
})
