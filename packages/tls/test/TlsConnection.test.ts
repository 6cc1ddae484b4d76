import { IOStream } from "@effect-gio/core"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { type IssueOptions, makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"

const text = (bytes: Uint8Array) => Buffer.from(bytes).toString()
const authority = await Effect.runPromise(makeAuthority())

const shake = (client: TlsConnection.ClientOptions = {}, issue: IssueOptions = {}, server = {}) =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    const identity = yield* authority.issue(issue)
    const accepting = yield* Effect.forkChild(TlsConnection.server({ ...identity, ...server })(b))
    const connecting = TlsConnection.client({ ca: authority.certificate, serverName: "localhost", ...client })(a)
    return { base: a, client: yield* connecting, server: Fiber.join(accepting) }
  }).pipe(Effect.provide(NodeTls.layer))

it.live("each direction closes on its own", () =>
  Effect.gen(function* () {
    const { client, ...rest } = yield* shake({ alpn: ["h2"] }, {}, { alpn: ["h2"] })
    const server = yield* rest.server
    expect([client.protocol, client.alpn, server.alpn]).toEqual(["TLSv1.3", "h2", "h2"])
    yield* Effect.andThen(client.output.write("question"), client.output.close)
    expect(text(yield* server.input.readAll())).toBe("question")
    yield* Effect.andThen(server.output.write("answer"), server.output.close)
    expect(text(yield* client.input.readAll())).toBe("answer")
  })
)

it.live("an end without close_notify is Eof, after the bytes that came", () =>
  Effect.gen(function* () {
    const { base, client, ...rest } = yield* shake()
    const server = yield* rest.server
    yield* Effect.all([client.output.write("half"), client.output.flush, base.output.close])
    expect(text(yield* server.input.readExactly(4))).toBe("half")
    expect((yield* Effect.flip(server.input.read())).reason._tag).toBe("Eof")
  })
)

it.live("a bad certificate is refused for its own reason", () =>
  Effect.gen(function* () {
    const stranger = yield* makeAuthority()
    for (const [problem, client, issue] of [
      ["UnknownCa", { ca: stranger.certificate }, {}],
      ["BadIdentity", { serverName: "other.test" }, {}],
      ["Expired", {}, { notBefore: new Date(2000, 0), notAfter: new Date(2001, 0) }]
    ] as const) {
      expect((yield* Effect.flip(shake(client, issue))).reason).toEqual({ _tag: "BadCertificate", problems: [problem] })
    }
  })
)

it.live("a server that requires a certificate takes only one that its authority issued", () =>
  Effect.gen(function* () {
    const required = { clientAuthentication: "required", ca: authority.certificate }
    const serverWith = (client: TlsConnection.ClientOptions) =>
      Effect.flatMap(shake(client, {}, required), (both) => both.server)
    expect((yield* serverWith(yield* authority.issue())).protocol).toBe("TLSv1.3")
    expect((yield* Effect.flip(serverWith({}))).reason._tag).toBe("CertificateRequired")
    expect((yield* Effect.flip(serverWith(yield* (yield* makeAuthority()).issue()))).reason._tag).toBe("BadCertificate")
  })
)

it.live("a client that does not speak TLS is named as such", () =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    yield* a.output.write("GET / HTTP/1.1\r\n\r\n")
    expect((yield* Effect.flip(TlsConnection.server(yield* authority.issue())(b))).reason._tag).toBe("NotTls")
  }).pipe(Effect.provide(NodeTls.layer))
)
