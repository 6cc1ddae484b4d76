/** What a connection promises beyond a stream, for every driver, at both ends, bare and under an upgrade. */
import { type IOStream, Native, OutputStream } from "@effect-gio/core"
import { SocketClient, type SocketConnection, SocketListener } from "@effect-gio/net"
import { TestNetwork } from "@effect-gio/net/testing"
import { expect, it } from "@effect/vitest"
import { Cause, Effect, Exit, Fiber, Layer, References, Scope } from "effect"
import type { NetAddress } from "effect/net"
import { TestClock } from "effect/testing"
import { randomBytes, randomUUID } from "node:crypto"
import { reasonOf, text } from "./talk.ts"

export const onDriver = (driver: string) => Effect.provideService(Native.Enabled, driver === "native")

/** The smallest budget with which a fiber still gets on. */
export const yielding = Effect.provideService(References.MaxOpsBeforeYield, 2)

export const anyAddress = (family: string): NetAddress.SocketAddress.Input =>
  family === "TCP" ? "127.0.0.1:0" : { path: `\0${randomUUID()}` }

type Wrap = (stream: IOStream.IOStream) => Effect.Effect<IOStream.IOStream, unknown, Scope.Scope>

export interface Setting {
  readonly driver: string
  readonly family: string
  readonly end: string
  readonly upgrade?: { readonly client: Wrap; readonly server: Wrap }
}

export const connectionContract = ({ driver, family, end, upgrade }: Setting) => {
  const isClient = end === "client"
  /** Ours has a scope of its own. The peer is native, reads only when told to, and has room for a few kilobytes. */
  const openOnNetwork = Effect.fnUntraced(function* (options: SocketConnection.SocketOptions) {
    const scope = yield* Scope.make()
    const asOurs = <A, E>(effect: Effect.Effect<A, E, Scope.Scope>) => onDriver(driver)(Scope.provide(effect, scope))
    const small = { receiveBufferSize: 4096 }
    const address = anyAddress(family)
    const listener = yield* isClient
      ? SocketListener.listen(address, small)
      : asOurs(SocketListener.listen(address, options))
    const [base, rawPeer] = isClient
      ? [yield* asOurs(SocketClient.connect(listener.address, options)), yield* listener.accept]
      : (yield* Effect.all([SocketClient.connect(listener.address, small), asOurs(listener.accept)])).reverse()
    const { client = Effect.succeed, server = Effect.succeed } = upgrade ?? {}
    const [ours, peer] = yield* Effect.all(
      [asOurs((isClient ? client : server)(base!)), (isClient ? server : client)(rawPeer!)],
      { concurrency: 2 }
    )
    yield* Effect.addFinalizer(() => Effect.andThen(peer.abort, Scope.close(scope, Exit.interrupt())))
    return { ours, peer, rawPeer: rawPeer!, endScope: Scope.close(scope, Exit.void) }
  })

  const open = (options: SocketConnection.SocketOptions = {}) =>
    driver === "memory"
      ? Effect.flatMap(Layer.build(TestNetwork.layer()), (network) =>
          Effect.provideContext(openOnNetwork(options), network)
        )
      : openOnNetwork(options)

  /** Takes a little, says something and rests, so that a transfer lasts for many times its timeouts. */
  const readSlowly = Effect.fnUntraced(function* (peer: IOStream.IOStream, size: number, ping: string) {
    const parts: Array<Uint8Array> = []
    for (let round = 0; round < 30; round++) {
      parts.push(yield* peer.input.readExactly(Math.floor(size / 30)))
      yield* Effect.andThen(Effect.ignore(peer.output.write(ping)), Effect.sleep("40 millis"))
    }
    return Buffer.concat([...parts, yield* peer.input.readAll()])
  })

  it.live("what the peer said before it hung up is read after a write has failed", () =>
    Effect.gen(function* () {
      const { ours, peer, rawPeer } = yield* open()
      yield* Effect.andThen(peer.output.write("too large"), rawPeer.abort)
      const failure = yield* reasonOf(Effect.forever(ours.output.write(new Uint8Array(65_536))))
      expect(["BrokenPipe", "ConnectionReset"]).toContain(failure)
      yield* Effect.ignore(ours.output.close)
      expect(text(yield* ours.input.readExactly(9))).toBe("too large")
      if (family === "TCP") expect(yield* Effect.isFailure(ours.input.read())).toBe(true)
    })
  )

  it.live("a close after a whole exchange succeeds, though the peer has gone", () =>
    Effect.gen(function* () {
      const { ours, peer, endScope } = yield* open()
      yield* ours.output.write("request")
      yield* Effect.all([peer.input.readExactly(7), peer.output.write("answer")])
      yield* Effect.forkChild(peer.close)
      expect(text(yield* ours.input.readAll())).toBe("answer")
      yield* Effect.andThen(ours.close, endScope)
    })
  )

  it.effect("the idle timeout does not count a read that was interrupted", () =>
    Effect.gen(function* () {
      const { ours, peer } = yield* open({ idleTimeout: "10 seconds" })
      yield* Fiber.interrupt(yield* Effect.forkChild(ours.input.read(), { startImmediately: true }))
      yield* TestClock.adjust("1 minute")
      yield* TestClock.withLive(Effect.sleep("20 millis"))
      yield* Effect.andThen(peer.output.write("late"), ours.input.readExactly(4))
      const reading = yield* Effect.forkChild(reasonOf(ours.input.read()), { startImmediately: true })
      yield* Effect.forkChild(Effect.forever(TestClock.adjust("10 seconds")))
      expect(yield* Fiber.join(reading)).toBe("TimedOut")
    })
  )

  // A Unix socket hands each write straight to its peer.
  if (family !== "TCP") return

  it.live.each(["close", "the end of the scope"])("%s fails if the peer reset before it took everything", (how) =>
    Effect.gen(function* () {
      const { ours, rawPeer, endScope } = yield* open()
      yield* Effect.andThen(ours.output.write(new Uint8Array(30_000)), rawPeer.abort)
      const exit = yield* Effect.exit(how === "close" ? ours.close : endScope)
      expect(Exit.isFailure(exit) && Cause.pretty(exit.cause)).toMatch(/ECONNRESET|EPIPE/)
      expect(Exit.hasDies(exit)).toBe(how !== "close")
      yield* endScope
    })
  )

  it.live("a reset that a read has reported is not raised again as the scope ends", () =>
    Effect.gen(function* () {
      const { ours, rawPeer, endScope } = yield* open()
      yield* Effect.andThen(ours.output.write(new Uint8Array(30_000)), rawPeer.abort)
      expect(yield* reasonOf(ours.input.read())).toBe("ConnectionReset")
      yield* endScope
    })
  )

  it.live("a slow reader that keeps talking gets everything, long after the close timeout", () =>
    Effect.gen(function* () {
      const [{ ours, peer, endScope }, sent] = [yield* open(), randomBytes(600_000)]
      const reading = yield* Effect.forkChild(readSlowly(peer, sent.length, "ping"))
      yield* Effect.all([ours.input.readExactly(1), ours.output.write(sent)], { concurrency: 2 })
      yield* Effect.provideService(endScope, OutputStream.CloseTimeout, "600 millis")
      expect(sent.equals(yield* Fiber.join(reading))).toBe(true)
    })
  )

  it.live("the idle timeout does not fire while the peer takes what the kernel holds", () =>
    Effect.gen(function* () {
      const [{ ours, peer }, size] = [yield* open({ idleTimeout: "600 millis" }), 600_000]
      yield* Effect.forkChild(Effect.andThen(readSlowly(peer, size, ""), peer.output.write("done")))
      yield* Effect.andThen(ours.output.write(new Uint8Array(size)), ours.output.close)
      expect(text(yield* ours.input.readExactly(4))).toBe("done")
    })
  )

  it.live("a close that is aborted as it waits does not succeed", () =>
    Effect.gen(function* () {
      const { ours } = yield* open()
      yield* ours.output.write(new Uint8Array(30_000))
      const closing = yield* Effect.forkChild(Effect.exit(ours.close))
      yield* Effect.andThen(Effect.sleep("700 millis"), ours.abort)
      expect(Exit.isFailure(yield* Fiber.join(closing))).toBe(true)
    })
  )

  it.live("a close fails if the peer takes nothing, and does not keep it from reading later", () =>
    Effect.gen(function* () {
      const [{ ours, peer }, sent] = [yield* open(), randomBytes(30_000)]
      yield* ours.output.write(sent)
      const closing = Effect.provideService(ours.close, OutputStream.CloseTimeout, "300 millis")
      expect(yield* reasonOf(closing)).toBe("TimedOut")
      expect(sent.equals(yield* peer.input.readExactly(sent.length))).toBe(true)
    })
  )
}
