/** Three ways to give a socket to a child process. Each needs koffi. */
import type { IOStream } from "@effect-gio/core"
import { Socket, type SocketListener } from "@effect-gio/net"
import { Effect } from "effect"
import { ChildProcess } from "effect/process"

const descriptorOf = (holder: IOStream.IOStream | SocketListener.SocketListener) =>
  Effect.map(Effect.fromOption(Socket.of(holder)), (socket) => socket.descriptor.fd)

/** As systemd passes a listener. Only the child knows its process id in time, so a shell sets it and steps aside. */
export const spawnOnListener = Effect.fnUntraced(function* (
  listener: SocketListener.SocketListener,
  command: ReadonlyArray<string>
) {
  return yield* ChildProcess.make("sh", ["-c", 'LISTEN_PID=$$ exec "$@"', "sh", ...command], {
    additionalFds: { fd3: yield* descriptorOf(listener) },
    env: { LISTEN_FDS: "1" },
    extendEnv: true,
    stdout: "inherit",
    stderr: "inherit"
  })
})

/** As inetd passes a connection, which must be a plain one that has not been read. Gives the child's exit code. */
export const runOnConnection = Effect.fnUntraced(function* (
  connection: IOStream.IOStream,
  program: string,
  args: ReadonlyArray<string>
) {
  const fd = yield* descriptorOf(connection)
  const child = yield* ChildProcess.make(program, args, { stdin: fd, stdout: fd, stderr: "inherit" })
  return yield* child.exitCode
}, Effect.scoped)

/** A private channel, which is the child's descriptor 3. */
export const spawnWithChannel = Effect.fnUntraced(function* (program: string, args: ReadonlyArray<string>) {
  const [ours, theirs] = yield* Socket.pair({ type: "seqpacket" })
  const child = yield* ChildProcess.make(program, args, { additionalFds: { fd3: theirs.descriptor.fd } })
  // While this process holds the child's end too, it would never hear the child leave.
  yield* theirs.close
  return { child, channel: ours }
})
