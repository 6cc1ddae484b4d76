// peers: python3-gi
import { SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { NodeServices } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { Effect, Option } from "effect"
import { createHash, randomBytes } from "node:crypto"
import { join } from "node:path"
import { PYTHON, temporaryFolder } from "../../test/support/process.ts"
import { runOnConnection, spawnOnListener, spawnWithChannel } from "../children/sockets.ts"

const GIO_WORKER = `
import os
from gi.repository import Gio
assert os.environ["LISTEN_PID"] == str(os.getpid())
Gio.Socket.new_from_fd(3).accept(None).send(f"{os.getpid()}\\n".encode(), None)
`

it.live("workers take turns on a listener, and a client that comes between two of them waits", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen({ path: join(yield* temporaryFolder, "socket") })
    for (const command of [
      [process.execPath, join(import.meta.dirname, "support/inheritingWorker.ts")],
      [PYTHON, "-c", GIO_WORKER]
    ]) {
      const client = yield* SocketClient.connect(listener.address)
      const worker = yield* spawnOnListener(listener, command)
      expect(yield* client.input.readLine()).toEqual(Option.some(String(worker.pid)))
      expect(yield* worker.exitCode).toBe(0)
    }
  }).pipe(Effect.provide(NodeServices.layer))
)

it.live("a program that knows nothing of sockets serves a connection", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    // It says when it is about to read, so its first read finds nothing and must wait.
    yield* SocketService.serve(listener, (connection) =>
      runOnConnection(connection, "sh", ["-c", "echo ready; exec sha256sum"])
    )
    const client = yield* SocketClient.connect(listener.address)
    expect(yield* client.input.readLine()).toEqual(Option.some("ready"))
    const bytes = randomBytes(8 * 1024 * 1024)
    yield* Effect.andThen(client.output.write(bytes), client.output.close)
    expect(yield* client.input.readLine()).toEqual(
      Option.some(`${createHash("sha256").update(bytes).digest("hex")}  -`)
    )
    expect(yield* client.input.readLine()).toEqual(Option.none())
  }).pipe(Effect.provide(NodeServices.layer))
)

const REPORT = `
import os, stat
def is_socket(fd):
    try: return stat.S_ISSOCK(os.fstat(fd).st_mode)
    except OSError: return False
out = 3 if is_socket(3) else 1
os.write(out, f"{[fd for fd in range(3, 256) if is_socket(fd)]} blocking {os.get_blocking(out)}\\n".encode())
`

it.live("a child has no other socket, and only its standard ones block, which holds up nothing here", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, (connection) => runOnConnection(connection, PYTHON, ["-c", REPORT]))
    // The client stays silent and open while this process closes a socket that has become blocking.
    const client = yield* SocketClient.connect(listener.address)
    expect(yield* client.input.readLine()).toEqual(Option.some("[] blocking True"))
    expect(yield* client.input.readLine()).toEqual(Option.none())
    const { channel } = yield* spawnWithChannel(PYTHON, ["-c", REPORT])
    expect(Buffer.from((yield* channel.receive()).payload).toString()).toBe("[3] blocking False\n")
  }).pipe(Effect.provide(NodeServices.layer))
)

const GIO_ECHO = `
from gi.repository import Gio
socket = Gio.Socket.new_from_fd(3)
stream = socket.connection_factory_create_connection()
socket.send(stream.get_input_stream().read_bytes(100).get_data().upper(), None)
`

it.live("a child answers on its channel, which ends when the child does", () =>
  Effect.gen(function* () {
    const { child, channel } = yield* spawnWithChannel(PYTHON, ["-c", GIO_ECHO])
    yield* channel.send("ping")
    expect(Buffer.from((yield* channel.receive()).payload).toString()).toBe("PING")
    expect((yield* Effect.flip(channel.receive())).reason._tag).toBe("Eof")
    expect(yield* child.exitCode).toBe(0)
  }).pipe(Effect.provide(NodeServices.layer))
)
