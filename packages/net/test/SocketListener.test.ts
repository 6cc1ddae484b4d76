// peers: python3-gi iproute2 systemd
import { Native } from "@effect-gio/core"
import { DatagramSocket, SocketClient, SocketListener } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { randomUUID } from "node:crypto"
import { existsSync, openSync, closeSync, readFileSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { descriptorCount, PYTHON, run, start, temporaryFolder } from "../../../test/support/process.ts"
import { inNamespace } from "./support/namespace.ts"
import { ask, closedPort, reasonOf, text } from "./support/talk.ts"

/** Passes a pipe and four sockets as a service manager does, keeps its copies, and uses one after the service has gone. */
const MANAGER = `
import os, socket, subprocess, sys
def bound(family, kind, address):
    s = socket.socket(family, kind)
    s.bind(address)
    return s
pipe = os.pipe()[0]
os.close(4)
local, folder = ("127.0.0.1", 0), sys.argv[1]
sockets = [bound(socket.AF_INET, socket.SOCK_DGRAM, local), bound(socket.AF_INET, socket.SOCK_STREAM, local),
           bound(socket.AF_UNIX, socket.SOCK_DGRAM, folder + "/d"), bound(socket.AF_UNIX, socket.SOCK_STREAM, folder + "/s")]
assert [pipe] + [s.fileno() for s in sockets] == [3, 4, 5, 6, 7]
subprocess.run(["sh", "-c", 'LISTEN_PID=$$ LISTEN_FDS=5 exec "$@"', "sh"] + sys.argv[2:], pass_fds=range(3, 8), check=True)
socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).sendto(b"still open", folder + "/d")
print(sockets[2].recv(99).decode())`

it.live("[::] takes both families unless told not to, and a zone is understood", () =>
  Effect.map(inNamespace("families.ts"), (findings) => {
    const all = ["127.0.0.1", "[::1]", "[fe80::7%1]"]
    expect(findings).toEqual({ dual: all, both: all, only: ["ConnectionRefused", ...all.slice(1)] })
  })
)

it.live("if one of several addresses fails, none is left listening", () =>
  Effect.gen(function* () {
    const taken = yield* SocketListener.listen("127.0.0.1:0")
    const [path, before] = [join(yield* temporaryFolder, "socket"), descriptorCount()]
    expect(yield* reasonOf(SocketListener.listenAll(["[::1]:0", { path }, taken.address]))).toBe("AddressInUse")
    expect([descriptorCount(), existsSync(path)]).toEqual([before, false])
    expect(yield* reasonOf(SocketListener.listenAll([]))).toBe("InvalidArgument")
  })
)

it.live("closing wakes accept, and resets a connection that nobody accepted", () =>
  Effect.gen(function* () {
    const [idle, busy] = yield* Effect.replicateEffect(SocketListener.listen("127.0.0.1:0"), 2)
    const accepting = yield* Effect.forkChild(reasonOf(idle!.accept), { startImmediately: true })
    const client = yield* SocketClient.connect(busy!.address)
    yield* Effect.andThen(idle!.close, busy!.close)
    expect([yield* Fiber.join(accepting), yield* reasonOf(client.input.read())]).toEqual(["Closed", "ConnectionReset"])
  })
)

for (const isNative of [true, false]) {
  it.live(`a socket file gets its mode, and replaces only a stale one, ${isNative ? "with" : "without"} koffi`, () =>
    Effect.gen(function* () {
      const path = join(yield* temporaryFolder, "socket")
      yield* run(PYTHON, ["-c", "import socket, sys; socket.socket(socket.AF_UNIX).bind(sys.argv[1])", path])
      const listener = yield* SocketListener.listen({ path }, { mode: 0o660 })
      expect(statSync(path).mode & 0o777).toBe(0o660)
      yield* Effect.andThen(SocketClient.connect({ path }), listener.accept)
      expect(yield* reasonOf(SocketListener.listen({ path }, { mode: 0o600 }))).toBe("AddressInUse")
      expect(statSync(path).mode & 0o777).toBe(0o660)
      yield* listener.close
      expect(existsSync(path)).toBe(false)

      writeFileSync(path, "precious")
      expect(yield* reasonOf(SocketListener.listen({ path }, { mode: 0o600 }))).toBe("AddressInUse")
      expect(readFileSync(path, "utf8")).toBe("precious")
      expect(yield* reasonOf(SocketListener.listen({ path }, { mode: 660 }))).toBe("InvalidArgument")
    }).pipe(Effect.provideService(Native.Enabled, isNative))
  )
}

it.live("systemd's sockets are taken by name and once, and their files are left", () =>
  Effect.gen(function* () {
    const [tcp, path, name] = [`127.0.0.1:${yield* closedPort}`, join(yield* temporaryFolder, "a socket"), randomUUID()]
    const udp = `127.0.0.1:${yield* closedPort}`
    // One run of the tool makes sockets of one type, so the second passes on those of the first.
    const streams = ["-l", tcp, "-l", path, "-l", `@${name}`]
    const inner = ["systemd-socket-activate", "--datagram", "-l", udp, "--fdname=stream:stream:stream:udp"]
    const script = [process.execPath, join(import.meta.dirname, "support/server.ts")]
    const server = yield* start("systemd-socket-activate", [...streams, ...inner, ...script])
    yield* server.waitFor(/as 5\.\n/)
    const asking = yield* Effect.forkChild(ask(SocketClient.connect(tcp)))
    expect((yield* server.waitFor(/listening on (.*)\nagain: (.*)\n/)).slice(1)).toEqual([
      `${tcp} ${path} \0${name}`,
      "Busy"
    ])
    expect(yield* Fiber.join(asking)).toBe("HELLO")
    for (const each of [path, `\0${name}`]) expect(yield* ask(SocketClient.connect({ path: each }))).toBe("HELLO")
    const socket = yield* DatagramSocket.connect(udp)
    yield* socket.send("bye")
    expect(text((yield* socket.receive()).payload)).toBe("bye")
    expect([(yield* server.ended).code, existsSync(path)]).toEqual([0, true])
  })
)

it.live.each(["1", "0"])("only sockets of the right kind are inherited, with EFFECT_GIO_NATIVE=%s", (native) =>
  Effect.gen(function* () {
    const script = join(import.meta.dirname, "support/mixed.ts")
    const output = yield* run(PYTHON, ["-c", MANAGER, yield* temporaryFolder, process.execPath, script], {
      env: { ...process.env, EFFECT_GIO_NATIVE: native }
    })
    const datagrams = native === "1" ? ["InetAddressV4", "UnixPathAddress"] : ["NotSupported", "NotSupported"]
    expect(output.trim().split("\n")).toEqual(["InetAddressV4 UnixPathAddress", ...datagrams, "Busy", "still open"])
  })
)

it.live("with nothing inherited, or a descriptor that is no socket, it fails with a reason", () =>
  Effect.gen(function* () {
    expect(yield* reasonOf(SocketListener.inherit())).toBe("NotFound")
    const fd = openSync("/dev/null", "r")
    expect(yield* reasonOf(SocketListener.fromDescriptor(fd))).toBe("InvalidArgument")
    closeSync(fd)
    expect(yield* reasonOf(SocketListener.fromDescriptor(-1))).toBe("InvalidArgument")
  })
)

it.live("a missing folder, a missing host and a name where an address belongs are each told as such", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "missing", "socket")
    expect(yield* reasonOf(SocketListener.listen({ path }))).toBe("NotFound")
    expect((yield* Effect.flip(SocketListener.listen(":0"))).message).toContain("it has no host")
    const named = SocketClient.connect("localhost:1")
    expect((yield* Effect.flip(named)).message).toContain("does not look up a name")
  })
)
