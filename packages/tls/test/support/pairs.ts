/** Both ends of a handshake in memory, the same for TLS and DTLS. */
import { type IOError, IOStream, Native } from "@effect-gio/core"
import { datagramPair } from "@effect-gio/net/testing"
import { DtlsConnection, NodeTls, TlsConnection, type TlsError } from "@effect-gio/tls"
import { makeAuthority, type TestAuthority, type TestIdentity } from "@effect-gio/tls/testing"
import { Effect, Fiber, Layer, Scope } from "effect"

export const text = (bytes: Uint8Array): string => Buffer.from(bytes).toString()
export const authority: TestAuthority = await Effect.runPromise(makeAuthority())
export const identity: TestIdentity = await Effect.runPromise(authority.issue())
export const ca: string = authority.certificate
export const trusting = { ca, serverName: "localhost" }
export const past = { notBefore: new Date(2000, 0), notAfter: new Date(2001, 0) }

/** One backend for the whole file, as an application has. */
const backend = await Effect.runPromise(Scope.provide(Layer.build(NodeTls.layer), Scope.makeUnsafe()))
export const withTls = Effect.provideContext(backend)

/** Makes a handshake run on node:tls, as it does without koffi. */
export const portable = Effect.provideService(Native.Enabled, false)

type Failure = TlsError.TlsError | IOError.IOError

type End = Effect.Effect<TlsConnection.Negotiated, Failure>

/** What `tls` and `dtls` have in common. */
export type Shake = (
  client?: TlsConnection.ClientOptions,
  server?: Partial<TlsConnection.ServerOptions>
) => Effect.Effect<{ client: End; server: End }, IOError.IOError, Scope.Scope>

/** Starts both, and gives the way to wait for each. */
export const both = <A, R>(client: Effect.Effect<A, Failure, R>, server: Effect.Effect<A, Failure, R>) =>
  Effect.map(Effect.all([Effect.forkScoped(withTls(server)), Effect.forkScoped(withTls(client))]), (fibers) => ({
    server: Fiber.join(fibers[0]),
    client: Fiber.join(fibers[1])
  }))

export const tls = (client: TlsConnection.ClientOptions = {}, server: Partial<TlsConnection.ServerOptions> = {}) =>
  Effect.flatMap(IOStream.pair(), ([a, b]) =>
    both(TlsConnection.client({ ...trusting, ...client })(a), TlsConnection.server({ ...identity, ...server })(b))
  )

export const dtls = (client: DtlsConnection.ClientOptions = {}, server: DtlsConnection.ServerOptions = {}) =>
  Effect.flatMap(datagramPair(), ([a, b]) =>
    both(DtlsConnection.client(a, { ...trusting, ...client }), DtlsConnection.server(b, { ...identity, ...server }))
  )

export const reasonOf = <A, R>(effect: Effect.Effect<A, Failure, R>): Effect.Effect<string, never, R> =>
  Effect.match(effect, {
    onSuccess: () => "no failure",
    onFailure: ({ reason }) => (reason._tag === "BadCertificate" ? reason.problems.join(" ") : reason._tag)
  })
