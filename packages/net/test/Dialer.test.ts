// peers: python3-gi
import { Dialer, Resolver, SocketClient, SocketConnection, SocketListener } from "@effect-gio/net"
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Fiber, Scope } from "effect"
import { once } from "node:events"
import * as net from "node:net"
import { join } from "node:path"
import { attempt, descriptorCount, eventually, temporaryFolder } from "../../../test/support/process.ts"
import { onDriver } from "./support/connectionContract.ts"
import { conversations, observe } from "./support/likeNode.ts"
import { startStuck } from "./support/peers.ts"
import { closedPort, reasonOf, startEcho, text } from "./support/talk.ts"

const host = "127.0.0.1"
const names = Resolver.layerStatic({ "app.test": [host], localhost: [host] })

const startPeer = (peer: (socket: net.Socket) => unknown) =>
  Effect.acquireRelease(
    Effect.promise(async () => {
      const server = net.createServer({ allowHalfOpen: true }, (socket) => peer(socket.on("error", () => {})))
      await once(server.listen(0, host), "listening")
      return Object.assign(server, server.address() as net.AddressInfo)
    }),
    (server) => Effect.sync(() => server.close())
  ).pipe(Effect.map(({ port }) => port))

const event = (socket: net.Socket, name: string) =>
  Effect.callback<any>((resume) => void socket.once(name, (detail) => resume(Effect.succeed(detail))))

describe.each(["native", "portable"])("on the %s driver", (driver) => {
  const test = <E>(name: string, body: () => Effect.Effect<void, E, Scope.Scope | Resolver.Resolver>) =>
    it.live(name, () => body().pipe(onDriver(driver), Effect.provide(names)))
  const compare = Effect.fnUntraced(function* (options: object, use?: Parameters<typeof observe>[1]) {
    const dialer = yield* Dialer.make()
    const theirs = yield* Effect.promise(() => observe(net.connect({ host, ...options } as net.NetConnectOpts), use))
    expect(yield* Effect.promise(() => observe(dialer.connect({ host, ...options }), use))).toEqual(theirs)
    return theirs
  })

  describe("a socket does as Node's", () => {
    for (const [name, { peer, options, use }] of Object.entries(conversations)) {
      test(name, () => Effect.flatMap(startPeer(peer), (port) => Effect.asVoid(compare({ port, ...options }, use))))
    }

    test("the peer resets", () =>
      Effect.gen(function* () {
        const port = yield* startPeer((socket) => socket.once("data", () => socket.resetAndDestroy()))
        const { events } = yield* compare({ port }, (socket) => socket.resume().write("hello"))
        expect(events).toContain("error ECONNRESET")
      }))

    test("the connect fails", () =>
      Effect.gen(function* () {
        const describeError: Parameters<typeof observe>[1] = (socket, note) =>
          socket.on("error", ({ syscall, errno, address, port }: any) => note(syscall, errno, address, port))
        expect((yield* compare({ port: yield* closedPort }, describeError)).events).toContain("error ECONNREFUSED")
        const path = join(yield* temporaryFolder, "none")
        expect((yield* compare({ path }, describeError)).events).toContain("error ENOENT")
      }))

    test("its signal aborts", () =>
      Effect.gen(function* () {
        const [dialer, { port }] = [yield* Dialer.make(), yield* startStuck]
        const { events } = yield* Effect.promise(() =>
          observe(dialer.connect({ host, port, signal: AbortSignal.timeout(20) }), undefined)
        )
        expect(events).toEqual(["error ABORT_ERR", "close true"])
      }))
  })

  test("its own connect takes each of Node's forms, also after it has closed", () =>
    Effect.gen(function* () {
      const [port, socket] = [yield* startPeer((peer) => peer.end("hi")), (yield* Dialer.make()).socket()]
      expect(socket).toBeInstanceOf(net.Socket)
      for (const args of [[port], [String(port), "app.test"], [{ port, host: "app.test", family: 4 }]]) {
        let said = ""
        socket.connect(...([...args, () => socket.once("data", (data) => (said += String(data)))] as [never]))
        yield* event(socket, "close")
        expect(said).toBe("hi")
      }
    }))

  test("a name that is unknown has Node's code, and our error as the cause", () =>
    Effect.gen(function* () {
      const error = yield* event((yield* Dialer.make()).connect({ host: "none.test", port: 1 }), "error")
      expect(error).toMatchObject({ code: "ENOTFOUND", hostname: "none.test", cause: { _tag: "ResolverError" } })
    }))

  test("destroying a socket that is connecting interrupts the lookup, or gives up the descriptor", () =>
    Effect.gen(function* () {
      const [asked, interrupted] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
      const lookupByName = () =>
        Effect.onInterrupt(Effect.andThen(Deferred.succeed(asked, undefined), Effect.never), () =>
          Deferred.succeed(interrupted, undefined)
        )
      const dialer = yield* Effect.provideService(Dialer.make(), Resolver.Resolver, { lookupByName })
      const looking = dialer.connect({ host: "slow.test", port: 1 })
      yield* Deferred.await(asked)
      looking.destroy()
      yield* Deferred.await(interrupted)

      const { port } = yield* startStuck
      const connecting = dialer.connect({ host, port })
      yield* Effect.andThen(event(connecting, "connectionAttempt"), Effect.sleep("20 millis"))
      const held = descriptorCount()
      yield* event(connecting.destroy(), "close")
      yield* eventually(Effect.sync(() => descriptorCount() < held))
    }))

  test("the dialer's scope sends what was written, closes every socket and refuses later ones", () =>
    Effect.gen(function* () {
      const [listener, scope] = [yield* SocketListener.listen(`${host}:0`), yield* Scope.make()]
      const dialer = yield* Scope.provide(Dialer.make(), scope)
      const [open, stuck] = [listener.address, yield* startStuck].map(({ port }) => dialer.connect({ host, port }))
      yield* event(open!, "connect")
      open!.write(Buffer.alloc(8_000_000))
      const reading = yield* Effect.forkChild(Effect.flatMap(listener.accept, ({ input }) => input.readAll()))
      yield* Scope.close(scope, Exit.void)
      expect([open!.destroyed, stuck!.destroyed, (yield* Fiber.join(reading)).length]).toEqual([true, true, 8_000_000])
      const error = yield* event(dialer.connect({ host, port: listener.address.port }), "error")
      expect(error.message).toContain("the dialer is closed")
    }))

  test("toNodeSocket gives what had been buffered, and a reset reaches the peer", () =>
    Effect.gen(function* () {
      const listener = yield* SocketListener.listen(`${host}:0`)
      const [client, server] = [yield* SocketClient.connect(listener.address), yield* listener.accept]
      yield* client.output.write("one\ntwo")
      expect(text(yield* server.input.readExactly(4))).toBe("one\n")
      const socket = yield* SocketConnection.toNodeSocket(server)
      expect([String(yield* event(socket, "data")), socket.remotePort]).toEqual(["two", client.localAddress.port])
      socket.resetAndDestroy()
      expect(yield* reasonOf(client.input.read())).toBe("ConnectionReset")
    }))

  test("a socket keeps the process alive unless it is unreferenced", () =>
    Effect.gen(function* () {
      const port = yield* startEcho()
      for (const [method, output] of [
        ["ref", "alive"],
        ["unref", ""]
      ]) {
        const program = `
          import { Dialer, Resolver } from "@effect-gio/net"
          import { Effect, Scope } from "effect"
          const making = Dialer.make().pipe(Scope.provide(Scope.makeUnsafe()), Effect.provide(Resolver.layerStatic({})))
          const socket = (await Effect.runPromise(making)).connect({ host: "${host}", port: ${port} })
          socket.on("connect", () => {
            socket.unref().${method}()
            setTimeout(() => (console.log("alive"), socket.destroy()), 400).unref()
          })`
        const env = { ...process.env, EFFECT_GIO_NATIVE: driver === "native" ? "1" : "0" }
        const ended = yield* attempt(process.execPath, ["--input-type=module", "-e", program], {
          env,
          cwd: import.meta.dirname
        })
        expect([ended.stdout.trim(), ended.code]).toEqual([output, 0])
      }
    }))
})

it.live("bad options fail when the dialer is made", () =>
  Effect.gen(function* () {
    expect(yield* reasonOf(Dialer.make({ timeout: "soon" as never }))).toBe("InvalidArgument")
  }).pipe(Effect.provide(names))
)
