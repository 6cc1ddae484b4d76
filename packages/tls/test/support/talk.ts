/** Lines of text over TLS or DTLS on loopback, so that one test serves for both. */
import type { IOError } from "@effect-gio/core"
import { DatagramSocket, SocketClient, SocketListener } from "@effect-gio/net"
import { DtlsConnection, DtlsListener, TlsConnection, type TlsError } from "@effect-gio/tls"
import { Effect, Fiber, Option, Queue, type Scope } from "effect"
import { identity, portable, text, trusting, withTls } from "./pairs.ts"

export type Protocol = "TLS" | "TLS without koffi" | "DTLS"
type Opening<A> = Effect.Effect<A, TlsError.TlsError | IOError.IOError, Scope.Scope>

export interface Talk extends TlsConnection.Negotiated {
  readonly say: (line: string) => Effect.Effect<void, IOError.IOError>
  /** Nothing at a clean end. */
  readonly hear: Effect.Effect<string | undefined, IOError.IOError>
  readonly close: Effect.Effect<void, IOError.IOError>
}

const overStream = (connection: TlsConnection.TlsConnection): Talk => ({
  ...connection,
  say: (line) => connection.output.write(`${line}\n`),
  hear: Effect.map(connection.input.readLine(), Option.getOrUndefined)
})

const overDatagrams = (connection: DtlsConnection.DtlsConnection): Talk => ({
  ...connection,
  say: (line) => connection.send(`${line}\n`),
  hear: Effect.map(connection.receiveMessages(1), ([message]) => message && text(message.payload).trim())
})

export const on =
  (protocol: Protocol, upgrade: TlsConnection.TlsUpgrade): TlsConnection.TlsUpgrade =>
  (...given) =>
    protocol === "TLS" ? upgrade(...given) : portable(upgrade(...given))

export const dial = (protocol: Protocol, port: number | string, options: DtlsConnection.ClientOptions): Opening<Talk> =>
  protocol !== "DTLS"
    ? withTls(
        Effect.map(
          SocketClient.connect(`127.0.0.1:${port}`, { tls: on(protocol, TlsConnection.client(options)) }),
          overStream
        )
      )
    : Effect.flatMap(DatagramSocket.connect(`127.0.0.1:${port}`), (socket) =>
        withTls(Effect.map(DtlsConnection.client(socket, options), overDatagrams))
      )

/** `accept` fails as the next handshake does. */
export const listen = (
  protocol: Protocol,
  options: DtlsConnection.ServerOptions
): Opening<{ port: number; accept: Opening<Talk> }> =>
  Effect.gen(function* () {
    if (protocol !== "DTLS") {
      const { address, accept } = yield* SocketListener.listen("127.0.0.1:0")
      const secure = on(protocol, TlsConnection.server({ ...options, certificate: options.certificate! }))
      return { port: address.port, accept: withTls(Effect.map(Effect.flatMap(accept, secure), overStream)) }
    }
    const failures = yield* Queue.unbounded<TlsError.TlsError | IOError.IOError>()
    const onError = (error: TlsError.TlsError | IOError.IOError) => Effect.asVoid(Queue.offer(failures, error))
    const { address, accept } = yield* withTls(DtlsListener.listen("127.0.0.1:0", { ...options, onError }))
    return {
      port: address.port,
      accept: Effect.raceFirst(Effect.map(accept, overDatagrams), Effect.flatMap(Queue.take(failures), Effect.fail))
    }
  })

/** Both ends of a new connection. It fails as the client does, or else as the server does. */
export const meet = (
  protocol: Protocol,
  client: DtlsConnection.ClientOptions = {},
  server: DtlsConnection.ServerOptions = {}
): Opening<{ client: Talk; server: Talk }> =>
  Effect.gen(function* () {
    const { port, accept } = yield* listen(protocol, { ...identity, ...server })
    const accepting = yield* Effect.forkScoped(accept)
    return { client: yield* dial(protocol, port, { ...trusting, ...client }), server: yield* Fiber.join(accepting) }
  })
