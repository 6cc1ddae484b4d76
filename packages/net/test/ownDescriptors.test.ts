// peers: python3-gi
import { FileDescriptor, IOStream, UnixStream } from "@effect-gio/core"
import { interruptionSweep } from "@effect-gio/core/testing"
import { Socket, SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Option } from "effect"
import { randomBytes } from "node:crypto"
import { once } from "node:events"
import { readFileSync, readSync } from "node:fs"
import { join } from "node:path"
import { Worker } from "node:worker_threads"
import { vi } from "vitest"
import { descriptorCount, eventually, run, start } from "../../../test/support/process.ts"
import { calls } from "../../core/src/internal/system/calls.ts"
import { yielding } from "./support/connectionContract.ts"
import { ask, ping, reasonOf, shout, text } from "./support/talk.ts"

const socketOf = (...of: Parameters<typeof Socket.of>) => Option.getOrThrow(Socket.of(...of))
const support = (script: string) => join(import.meta.dirname, "support", script)

const pair = (options?: SocketListener.ListenOptions) =>
  Effect.flatMap(SocketListener.listen("127.0.0.1:0", options), ({ address, accept }) =>
    Effect.all([SocketClient.connect(address, options), accept])
  )

it.live("nothing is read or accepted before it is asked for, nor after the asker has left", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* Effect.timeoutOption(listener.accept, "5 millis")
    const client = yield* SocketClient.connect(listener.address)
    yield* Effect.sleep("20 millis")
    expect(yield* socketOf(listener).check("readable")).toBe(true)
    const server = yield* listener.accept
    yield* Effect.timeoutOption(server.input.read(), "5 millis")
    yield* Effect.andThen(client.output.write("still in the kernel"), Effect.sleep("20 millis"))
    expect(readSync(socketOf(server).descriptor.fd, new Uint8Array(99))).toBe(19)
  })
)

it.live("every socket is closed on exec, an inherited one too", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const inheritable = calls.dup3(socketOf(listener).descriptor.fd, 900, 0)
    const holders = [listener, yield* SocketListener.fromDescriptor(inheritable), ...(yield* pair())]
    for (const { descriptor } of [...holders.map((each) => socketOf(each)), ...(yield* Socket.pair())]) {
      const flags = /flags:\s+(\d+)/.exec(readFileSync(`/proc/self/fdinfo/${descriptor.fd}`, "utf8"))![1]!
      expect(parseInt(flags, 8) & 0o2000000).toBe(0o2000000)
    }
  })
)

it.live("with nothing outstanding, a close does not wait", () =>
  Effect.gen(function* () {
    const [client, server] = yield* pair()
    yield* Effect.all([client.output.write("?"), server.input.read(), server.output.write("never read")])
    expect(Effect.runSyncExit(client.close)).toEqual(Exit.void)
    // It lingers for that peer, whose next words are no reason for a reset.
    yield* Effect.all([server.output.write("more"), Effect.sleep("20 millis"), server.output.write("and more")])
    expect(yield* server.input.read()).toEqual(Option.none())
  })
)

it.live.each(["full", "paused", "drained"])(
  "a service that is %s leaves a shared socket's clients to its sibling",
  (state) =>
    Effect.gen(function* () {
      const first = yield* SocketListener.listen("127.0.0.1:0")
      const copy = () => SocketListener.fromDescriptor(calls.duplicate(socketOf(first).descriptor.fd))
      const service = yield* SocketService.serve(yield* copy(), () => Effect.never, { maxConnections: 1 })
      if (state === "paused") yield* service.pause
      else
        yield* Effect.andThen(SocketClient.connect(first.address), eventually(Effect.map(service.connections, Boolean)))
      const clients = yield* Effect.replicateEffect(SocketClient.connect(first.address), 5)
      yield* Effect.sleep("20 millis")
      if (state === "drained") expect(yield* service.drain(0)).toBe(1)
      yield* SocketService.serve(yield* copy(), shout)
      for (const client of clients) expect(yield* ask(Effect.succeed(client))).toBe("HELLO")
    })
)

it.live("without descriptors, accepting pauses with the thread at rest, and then serves those that waited", () =>
  Effect.gen(function* () {
    const server = yield* start("sh", [
      "-c",
      'ulimit -n 256 && exec "$@"',
      "sh",
      process.execPath,
      support("server.ts")
    ])
    const [, address] = yield* server.waitFor(/listening on (\S+)\n/)
    const clients = yield* Effect.replicateEffect(SocketClient.connect(address!), 300)
    yield* server.waitFor(/too many open files/)
    // A thread that spins never goes to sleep.
    const stateOf = () => readFileSync(`/proc/${server.child.pid}/stat`, "utf8").split(" ")[2]
    yield* eventually(Effect.sync(() => stateOf() === "S"))
    for (const client of clients) expect(yield* ask(Effect.succeed(client))).toBe("HELLO")
  })
)

it.live("a connection that the kernel gives up on fails after its bytes, and does not end", () =>
  Effect.gen(function* () {
    const [client, server] = yield* pair({ userTimeout: "300 millis", receiveBufferSize: 4096 })
    yield* Effect.all([server.output.write("half"), client.output.write(new Uint8Array(30_000))])
    expect(yield* reasonOf(client.input.readAll())).toBe("TimedOut")
    expect(text(yield* client.input.readExactly(4))).toBe("half")
    yield* server.abort
  })
)

it.live.each(["as usual", "yielding at every step"])(
  "a splice stays in the kernel, with its counts, progress and half-close, %s",
  (how) =>
    Effect.gen(function* () {
      const options = { idleTimeout: "1 minute", sendBufferSize: 50_000 } as const
      const [[client, near], [far, server], sent] = [yield* pair(options), yield* pair(options), randomBytes(8e6)]
      yield* Effect.andThen(client.output.write("read ahead"), near.input.peek(1))
      const copied = yield* Effect.acquireRelease(
        Effect.sync(() => vi.spyOn(calls, "recv")),
        (spy) => Effect.sync(() => spy.mockRestore())
      )
      const progress = { forward: 0, backward: 0 }
      const onProgress = (direction: keyof typeof progress, bytes: number) =>
        Effect.sync(() => (progress[direction] = bytes))
      const { fd } = socketOf(near).descriptor
      const splicing = yield* Effect.forkChild(IOStream.splice(near, far, { onProgress }))
      yield* Effect.forkChild(Effect.andThen(client.output.write(sent), client.output.close))
      expect(Buffer.concat([Buffer.from("read ahead"), sent]).equals(yield* server.input.readAll())).toBe(true)
      yield* Effect.andThen(server.output.write("thanks"), server.output.close)
      expect(text(yield* client.input.readAll())).toBe("thanks")
      const counts = { forward: sent.length + 10, backward: 6 }
      expect([yield* Fiber.join(splicing), progress]).toEqual([counts, counts])
      const inProcess = copied.mock.calls.reduce(
        (sum, [from], index) => sum + (from === fd ? Math.max(0, copied.mock.results[index]!.value) : 0),
        0
      )
      expect(inProcess).toBe(0)
    }).pipe(how === "as usual" ? (effect) => effect : yielding)
)

it.live("a splice that is interrupted while its target is full loses nothing", () =>
  Effect.gen(function* () {
    const options = { sendBufferSize: 4096, receiveBufferSize: 65_536 }
    const [[client, near], [far, server], sent] = [yield* pair(), yield* pair(options), randomBytes(2e6)]
    yield* Effect.forkChild(Effect.andThen(client.output.write(sent), client.output.close))
    expect(yield* Effect.timeoutOption(far.output.splice(near.input), "100 millis")).toEqual(Option.none())
    yield* Effect.forkChild(
      Effect.flatMap(near.input.readAll(), (rest) => Effect.andThen(far.output.write(rest), far.output.close))
    )
    expect(sent.equals(yield* server.input.readAll())).toBe(true)
  })
)

it.live("a splice through a pipe reports a reset, and leaves nothing wherever it is interrupted", () =>
  Effect.gen(function* () {
    const program = Effect.gen(function* () {
      const [[client, server], { readEnd, writeEnd }] = [yield* pair(), yield* UnixStream.pipe]
      const [input, output] = [yield* UnixStream.input(readEnd), yield* UnixStream.output(writeEnd)]
      const splicing = yield* Effect.forkChild(reasonOf(output.splice(server.input)))
      yield* Effect.forkChild(client.output.write(new Uint8Array(100_000)))
      yield* Effect.andThen(input.readExactly(100_000), client.abort)
      expect(yield* Fiber.join(splicing)).toBe("ConnectionReset")
    })
    expect((yield* interruptionSweep(program)).steps).toBeGreaterThan(1)
  })
)

it.live("a peer that never pauses starves neither timers nor other connections", () =>
  Effect.gen(function* () {
    const flooded = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(flooded, ({ input }) => input.skip(Infinity), { onError: () => Effect.void })
    const flood = `const s = require("net").connect(${flooded.address.port}, "127.0.0.1"), b = Buffer.alloc(1 << 22)
      const next = () => s.write(b, next); s.write(b, () => (console.log("flowing"), next()))`
    yield* (yield* start(process.execPath, ["-e", flood])).waitFor(/flowing/)
    const [client, server] = yield* pair()
    yield* Effect.forkScoped(Effect.ignore(server.output.splice(server.input)))
    yield* Effect.sleep("10 millis")
    expect(yield* ping(Effect.succeed(client))).toBe("ping")
  })
)

it.live("a process exits when nobody waits, though its sockets are open", () =>
  Effect.map(run(process.execPath, [support("leftOpen.ts")]), (output) => expect(output).toBe("ping"))
)

it.live("a worker serves, and leaves no descriptor when it is terminated in mid-read", () =>
  Effect.gen(function* () {
    const round = Effect.gen(function* () {
      const worker = new Worker(support("server.ts"), { stdout: true })
      const [line] = yield* Effect.promise(() => once(worker.stdout, "data"))
      const address = /on (\S+)/.exec(String(line))![1]!
      const waiting = yield* SocketClient.connect(address)
      expect(yield* ask(SocketClient.connect(address))).toBe("HELLO")
      yield* Effect.promise(() => worker.terminate())
      expect(yield* waiting.input.read()).toEqual(Option.none())
      expect(yield* reasonOf(SocketClient.connect(address))).toBe("ConnectionRefused")
    }).pipe(Effect.scoped)
    yield* round
    const before = descriptorCount()
    yield* round
    expect(descriptorCount()).toBe(before)
  })
)

it.live("neither exiting nor terminating a worker under traffic ends the process badly", () =>
  Effect.map(run(process.execPath, [support("busyEnd.ts")]), (output) => expect(output).toBe("5 terminated"))
)

it.live("a stream over a borrowed socket leaves it as it was, and over an owned one ends it", () =>
  Effect.gen(function* () {
    const [ours, theirs] = yield* Socket.pair()
    const say = (descriptor: FileDescriptor.FileDescriptor, words: string) =>
      Effect.scoped(Effect.flatMap(UnixStream.output(descriptor), (output) => output.write(words)))
    yield* say(FileDescriptor.borrow(ours.descriptor.fd), "borrower, ")
    yield* Effect.scoped(Effect.flatMap(Socket.fromDescriptor(ours.descriptor), (copy) => copy.send("socket, ")))
    yield* theirs.send("kept")
    yield* Effect.scoped(Socket.fromDescriptor(ours.descriptor))
    expect(text((yield* ours.receive()).payload)).toBe("kept")
    yield* say(yield* FileDescriptor.duplicate(ours.descriptor), "owner")
    expect(text(yield* (yield* Socket.toConnection(theirs)).input.readAll())).toBe("borrower, socket, owner")
  })
)
