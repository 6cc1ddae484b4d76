// peers: libglib2.0-tests python3-gi
import { MemoryBus } from "@effect-gio/dbus"
import { SocketListener, SocketService } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { attempt, PYTHON, temporaryFolder } from "../../../test/support/process.ts"

const INSTALLED = "/usr/libexec/installed-tests/glib"

/** GLib starts and kills this as its daemon for each test. A bus of this process lasts as long as it does. */
const standIn = (control: string) => `#!${PYTHON} -IS
import os, socket, sys
control = socket.socket(socket.AF_UNIX)
control.connect(${JSON.stringify(control)})
os.write(int(sys.argv[1].partition("=")[2] or 1), control.makefile("rb").readline())
control.recv(1)
`

const runOnMemoryBus = Effect.fnUntraced(function* (program: string, ...args: ReadonlyArray<string>) {
  const folder = yield* temporaryFolder
  const [control, daemon] = [join(folder, "control"), join(folder, "daemon")]
  writeFileSync(daemon, standIn(control), { mode: 0o755 })
  let buses = 0
  yield* SocketService.serve(
    yield* SocketListener.listen({ path: control }),
    Effect.fnUntraced(function* ({ input, output }) {
      buses++
      const { address } = yield* (yield* MemoryBus.make()).listen(`unix:dir=${folder}`)
      yield* Effect.andThen(output.write(`${address}\n`), input.read())
    })
  )
  const env = { ...process.env, G_TEST_DBUS_DAEMON: daemon, TMPDIR: folder }
  return { ...(yield* attempt(join(INSTALLED, program), ["--tap", ...args], { env, cwd: folder })), buses }
})

/** Those that start a bus, each with the tests that say nothing about this one. */
const programs: Readonly<Record<string, ReadonlyArray<string>>> = {
  proxy: [],
  bz627724: [],
  connection: [],
  "connection-loss": [],
  "connection-slow": [],
  "exit-on-close": [],
  // They hunt for a race between GLib's own threads.
  export: ["/gdbus/threaded-unregistration/object", "/gdbus/threaded-unregistration/subtree"],
  introspection: [],
  "method-invocation": [],
  // It needs a bus that starts services.
  names: ["/gdbus/bus-watch-name-auto-start-service-exist"],
  "proxy-threads": [],
  "proxy-unique-name": [],
  "proxy-well-known-name": [],
  subscribe: [],
  "test-codegen": []
}

it.live.each(Object.entries(programs))("GLib's gdbus-%s passes on a MemoryBus", ([name, left]) =>
  Effect.gen(function* () {
    const { code, stdout, stderr, buses } = yield* runOnMemoryBus(
      `gdbus-${name}`,
      ...left.flatMap((path) => ["-s", path])
    )
    expect(code, stdout + stderr).toBe(0)
    const planned = Number(/^1\.\.(\d+)/m.exec(stdout)![1])
    expect(stdout.match(/^ok \d+ \S+$/gm)).toHaveLength(planned - left.length)
    expect(buses).toBeGreaterThan(0)
  })
)
