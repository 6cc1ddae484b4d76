// peers: python3-gi
import { FileDescriptor, Native } from "@effect-gio/core"
import { SocketClient, SocketListener, UnixSocket } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { randomBytes, randomUUID } from "node:crypto"
import { existsSync, openSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { descriptorCount, eventually, PYTHON, start, temporaryFolder } from "../../../test/support/process.ts"
import { reasonOf, text } from "./support/talk.ts"

const pair = Effect.gen(function* () {
  const listener = yield* UnixSocket.listen({ path: `\0${randomUUID()}` })
  return [yield* UnixSocket.connect(listener.address), yield* listener.accept] as const
})

const fileWith = Effect.fnUntraced(function* (content: string) {
  const path = join(yield* temporaryFolder, "file")
  writeFileSync(path, content)
  return yield* FileDescriptor.adopt(openSync(path, "r"))
})

const consume = (descriptors: ReadonlyArray<FileDescriptor.FileDescriptor>) =>
  Effect.forEach(descriptors, ({ fd, close }) => Effect.as(close, readFileSync(`/proc/self/fd/${fd}`, "utf8")))

const GIO_PEER = `
import os, sys
from gi.repository import Gio
connection = Gio.SocketClient().connect(Gio.UnixSocketAddress.new_with_type(list(sys.argv[1].encode()), Gio.UnixSocketAddressType.ABSTRACT))
content = os.read(connection.receive_fd(), 100)
reading, writing = os.pipe()
os.write(writing, content.upper())
os.close(writing)
connection.send_fd(reading)
`

it.live("trades descriptors with GIO on an abstract name, and knows which process it is", () =>
  Effect.gen(function* () {
    const name = randomUUID()
    const listener = yield* UnixSocket.listen({ path: `\0${name}` })
    const peer = yield* start(PYTHON, ["-c", GIO_PEER, name])
    const connection = yield* listener.accept
    expect(yield* UnixSocket.peerCredentials(connection)).toEqual({
      pid: peer.child.pid,
      uid: process.getuid!(),
      gid: process.getgid!()
    })
    yield* connection.sendWithDescriptors(new Uint8Array(1), [yield* fileWith("hello")])
    yield* connection.input.readExactly(1)
    const [pipe] = connection.takeDescriptors(1)
    expect(readFileSync(pipe!.fd, "utf8")).toBe("HELLO")
    yield* pipe!.close
  })
)

it.live("descriptors keep their place among writes that have to wait", () =>
  Effect.gen(function* () {
    const [a, b] = yield* pair
    const [bulk, large] = [randomBytes(1_000_000), randomBytes(700_000)]
    const [one, two, three] = yield* Effect.forEach(["one", "two", "three"], fileWith)
    const writes = [
      a.output.write(bulk),
      a.sendWithDescriptors(large, [one!, two!]),
      a.output.write("x"),
      a.sendWithDescriptors(Buffer.from("y"), [three!])
    ]
    const writing = yield* Effect.forkChild(Effect.all(writes, { concurrency: "unbounded" }))
    expect(bulk.subarray(0, 500_000).equals(yield* b.input.readExactly(500_000))).toBe(true)
    expect(b.takeDescriptors(5)).toEqual([])
    yield* b.input.skip(500_000)
    expect(yield* b.input.readExactly(1)).toEqual(Uint8Array.of(large[0]!))
    expect(yield* consume(b.takeDescriptors(1))).toEqual(["one"])
    expect(large.subarray(1).equals(yield* b.input.readExactly(large.length - 1))).toBe(true)
    expect(text(yield* b.input.readExactly(2))).toBe("xy")
    expect(yield* consume(b.takeDescriptors(5))).toEqual(["two", "three"])
    yield* Fiber.join(writing)
  })
)

it.live("descriptors that nobody takes are bounded, and closed with the connection", () =>
  Effect.gen(function* () {
    const file = yield* fileWith("")
    yield* Effect.scoped(pair)
    const before = descriptorCount()
    yield* Effect.gen(function* () {
      const [a, b] = yield* pair
      const round = Effect.andThen(a.sendWithDescriptors(new Uint8Array(1), Array(250).fill(file)), b.input.read())
      yield* Effect.replicateEffect(round, 4)
      expect(yield* reasonOf(round)).toBe("LimitExceeded")
    }).pipe(Effect.scoped)
    expect(descriptorCount()).toBe(before)
  })
)

it.live("an interrupted send is withdrawn with its descriptors", () =>
  Effect.gen(function* () {
    const [a, b] = yield* pair
    const file = yield* fileWith("")
    const before = descriptorCount()
    yield* Effect.forkChild(a.output.write(new Uint8Array(2e6)), { startImmediately: true })
    yield* Fiber.interrupt(
      yield* Effect.forkChild(a.sendWithDescriptors(new Uint8Array(1), [file]), { startImmediately: true })
    )
    yield* b.input.skip(2e6)
    yield* eventually(Effect.sync(() => descriptorCount() === before))
    yield* a.output.close
    expect(yield* b.input.readAll()).toHaveLength(0)
    expect(b.takeDescriptors(1)).toEqual([])
  })
)

it.live("a send that cannot work fails alone", () =>
  Effect.gen(function* () {
    const [a, b] = yield* pair
    const file = yield* fileWith("")
    expect(yield* reasonOf(a.sendWithDescriptors(new Uint8Array(0), [file]))).toBe("InvalidArgument")
    expect(yield* reasonOf(a.sendWithDescriptors(new Uint8Array(1), Array(254).fill(file)))).toBe("LimitExceeded")
    yield* file.close
    expect(yield* reasonOf(a.sendWithDescriptors(new Uint8Array(1), [file]))).toBe("InvalidArgument")
    yield* Effect.andThen(a.output.write("fine"), a.close)
    expect(text(yield* b.input.readAll())).toBe("fine")
  })
)

it.live("credentials come from any open Unix connection, and from nothing else", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "socket")
    const listener = yield* UnixSocket.listen({ path })
    const plain = yield* SocketClient.connect({ path })
    expect((yield* UnixSocket.peerCredentials(plain)).pid).toBe(process.pid)
    yield* plain.abort
    expect(yield* reasonOf(UnixSocket.peerCredentials(plain))).toBe("Closed")
    const tcp = yield* SocketClient.connect((yield* SocketListener.listen("127.0.0.1:0")).address)
    expect(yield* reasonOf(UnixSocket.peerCredentials(tcp))).toBe("NotSupported")
    yield* listener.close
    expect(existsSync(path)).toBe(false)
    expect(yield* reasonOf(UnixSocket.connect({ path }))).toBe("NotFound")
  })
)

it.live("without koffi it says what is missing", () =>
  Effect.gen(function* () {
    const address = { path: join(yield* temporaryFolder, "socket") }
    for (const error of [
      yield* Effect.flip(UnixSocket.connect(address)),
      yield* Effect.flip(UnixSocket.listen(address))
    ]) {
      expect(error).toMatchObject({ reason: { _tag: "NotSupported" }, description: expect.stringContaining("koffi") })
    }
  }).pipe(Effect.provideService(Native.Enabled, false))
)
