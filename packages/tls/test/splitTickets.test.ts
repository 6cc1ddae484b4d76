// peers: openssl
import { IOStream, Native, OutputStream } from "@effect-gio/core"
import { SocketClient, SocketListener } from "@effect-gio/net"
import { TlsConnection } from "@effect-gio/tls"
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Redacted } from "effect"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { vi } from "vitest"
import { start, temporaryFolder } from "../../../test/support/process.ts"
import { ca, identity, text, trusting, withTls } from "./support/pairs.ts"
import { dial, type Protocol } from "./support/talk.ts"
import { lib } from "./support/wire.ts"

const SSL_CTRL_SET_MAX_SEND_FRAGMENT = 52

/** A client that has the first record of a ticket from OpenSSL. The rest comes a moment after `release`. */
const halfway = Effect.fnUntraced(function* (protocol: Protocol) {
  const cwd = yield* temporaryFolder
  writeFileSync(join(cwd, "id.pem"), identity.certificate + Redacted.value(identity.key))
  writeFileSync(join(cwd, "ca.pem"), ca)
  // A ticket holds the client's certificate, which makes it longer than such a record.
  const flags = "s_server -accept 127.0.0.1:0 -tls1_3 -cert id.pem -CAfile ca.pem -Verify 3 -max_send_frag 512 -msg"
  const peer = yield* start("openssl", flags.split(" "), { cwd })
  const [, port] = yield* peer.waitFor(/ACCEPT .*:(\d+)\n/)
  const { address, accept } = yield* SocketListener.listen("127.0.0.1:0")
  const [isHeld, isReleased] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
  const relay = Effect.gen(function* () {
    const [near, far] = [yield* accept, yield* SocketClient.connect(`127.0.0.1:${port}`)]
    let sends = 0
    const up = Effect.flatMap(near.input.read(), (bytes) =>
      bytes._tag === "None"
        ? Effect.never
        : Effect.andThen(
            Effect.sync(() => sends++),
            far.output.write(bytes.value)
          )
    )
    yield* Effect.forkScoped(Effect.ignore(Effect.forever(up)))
    while (true) {
      const header = Buffer.from(yield* far.input.readExactly(5))
      yield* near.output.writev([header, yield* far.input.readExactly(header.readUInt16BE(3))])
      if (sends < 2 || !(yield* Deferred.succeed(isHeld, undefined))) continue
      expect(header.readUInt16BE(3)).toBeGreaterThan(512)
      yield* Effect.andThen(Deferred.await(isReleased), Effect.sleep("50 millis"))
    }
  })
  yield* Effect.forkScoped(Effect.ignore(relay))
  const talk = yield* dial(protocol, address.port, { ...trusting, ...identity })
  const hearing = yield* Effect.forkScoped(talk.hear)
  yield* Effect.andThen(Deferred.await(isHeld), Effect.sleep("50 millis"))
  return { peer, talk, hearing, release: Deferred.succeed(isReleased, undefined) }
})

describe.each<Protocol>(["TLS", "TLS without koffi"])("%s, between two records of one ticket", (protocol) => {
  it.live.each(["goes on", "was interrupted", "starts again"])("a write arrives, where a read %s", (read) =>
    Effect.gen(function* () {
      const { peer, talk, hearing, release } = yield* halfway(protocol)
      if (read !== "goes on") yield* Fiber.interrupt(hearing)
      const saying = yield* Effect.forkScoped(talk.say("from us"), { startImmediately: true })
      const again = read === "starts again" ? yield* Effect.forkScoped(talk.hear) : hearing
      yield* Effect.all([release, Fiber.join(saying), peer.waitFor(/from us/)])
      peer.child.stdin.write("from them\n")
      expect(yield* read === "was interrupted" ? talk.hear : Fiber.join(again)).toBe("from them")
    })
  )
})

// node:tls sends none then, so its peer sees a cut.
it.live("closing between two records of one ticket sends close_notify", () =>
  Effect.gen(function* () {
    const { peer, talk, hearing, release } = yield* halfway("TLS")
    yield* Effect.all([Fiber.interrupt(hearing), release, talk.close, peer.waitFor(/<<< .*close_notify/)])
  })
)

it.live.each(["nobody reads", "a read starts"])("after data and half a ticket, a write arrives while %s", (reading) =>
  Effect.gen(function* () {
    const [a, b] = yield* IOStream.pair()
    let held: Array<Uint8Array> | undefined
    const write = (bytes: Uint8Array) =>
      Effect.as(held?.push(Buffer.from(bytes)) ? Effect.void : b.output.write(bytes), bytes.length)
    const base = IOStream.make({ input: b.input, output: yield* OutputStream.make({ name: "held", write }) })
    // A ticket holds the name and the protocol, and these make it longer than a record.
    const common = { alpn: ["x".repeat(255)], acceptCertificate: () => Effect.succeed(true) }
    const serverName = Array(4).fill("a".repeat(60)).join(".")
    const asServer = vi.spyOn(lib, "SSL_set_accept_state")
    const [client, server] = yield* Effect.all(
      [
        TlsConnection.client({ ...trusting, ...common, serverName })(a),
        TlsConnection.server({ ...identity, alpn: common.alpn })(base)
      ],
      { concurrency: 2 }
    )
    const ssl = asServer.mock.lastCall![0]!
    asServer.mockRestore()
    held = []
    lib.SSL_ctrl(ssl, SSL_CTRL_SET_MAX_SEND_FRAGMENT, 512, null)
    yield* server.output.write("one")
    ;(yield* Native.optional)!.process.func("int SSL_new_session_ticket(void *)")(ssl)
    yield* server.output.write("two")
    const [one, rest] = [held[0]!, Buffer.concat(held.slice(1))]
    held = undefined
    const half = 5 + rest.readUInt16BE(3)
    expect(half).toBeGreaterThan(512)

    yield* b.output.write(Buffer.concat([one, rest.subarray(0, half)]))
    expect(text(yield* client.input.readExactly(3))).toBe("one")
    const saying = yield* Effect.forkScoped(client.output.write("hello"))
    yield* Effect.sleep("20 millis")
    const hear = client.input.readExactly(3)
    const hearing =
      reading === "a read starts" ? Fiber.join(yield* Effect.forkScoped(hear, { startImmediately: true })) : hear
    yield* Effect.andThen(b.output.write(rest.subarray(half)), Fiber.join(saying))
    expect((yield* Effect.all([server.input.readExactly(5), hearing])).map(text)).toEqual(["hello", "two"])
  }).pipe(withTls)
)
