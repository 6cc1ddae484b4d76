/** The real programs that the tests talk to, each on loopback. */
import { SocketClient } from "@effect-gio/net"
import { Effect } from "effect"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { eventually, PYTHON, run, start, temporaryFolder } from "../../../../test/support/process.ts"
import { closedPort } from "./talk.ts"

const untilListening = (port: number) =>
  Effect.as(eventually(Effect.isSuccess(Effect.scoped(SocketClient.connect(`127.0.0.1:${port}`)))), port)

export const startDnsmasq = Effect.fnUntraced(function* (records: ReadonlyArray<string>) {
  const port = yield* closedPort
  const flags = `-d -C /dev/null --no-resolv --no-hosts --pid-file= -a 127.0.0.1 -z -p ${port} --local=/test/ -q`
  const peer = yield* start("/usr/sbin/dnsmasq", [...flags.split(" "), ...records])
  yield* peer.waitFor(/started, version/)
  return { ...peer, server: `127.0.0.1:${port}` }
})

export const startMicrosocks = Effect.fnUntraced(function* (user?: string, password?: string) {
  const port = yield* closedPort
  yield* start("microsocks", ["-i", "127.0.0.1", "-p", String(port), ...(user ? ["-u", user, "-P", password!] : [])])
  return yield* untilListening(port)
})

export const startTinyproxy = Effect.fnUntraced(function* (config = "") {
  const [port, file] = [yield* closedPort, join(yield* temporaryFolder, "tinyproxy.conf")]
  writeFileSync(file, `Port ${port}\nListen 127.0.0.1\nTimeout 60\nMaxClients 20\n${config}\n`)
  yield* start("tinyproxy", ["-d", "-c", file])
  return yield* untilListening(port)
})

const TWISTED = `
from twisted.internet import reactor
from twisted.protocols import socks
class Protocol(socks.SOCKSv4):
    def authorize(self, code, server, port, user):
        return user != b"stranger"
factory = socks.SOCKSv4Factory(None)
factory.buildProtocol = lambda _: Protocol()
print("port", reactor.listenTCP(0, factory, interface="127.0.0.1").getHost().port, flush=True)
reactor.run()
`

export const startTwisted = Effect.gen(function* () {
  return Number((yield* (yield* start(PYTHON, ["-c", TWISTED])).waitFor(/port (\d+)\n/))[1])
})

// The kernel drops a SYN while the backlog is full, and the client sends it again after a second.
const STUCK = `
import socket, sys
server = socket.create_server(("127.0.0.1", 0), backlog=0)
filler = socket.create_connection(server.getsockname())
print("port", server.getsockname()[1], flush=True)
sys.stdin.readline()
kept = [server.accept(), server.accept()]
sys.stdin.readline()
`

/** A port on 127.0.0.1 that does not answer until it is woken. */
export const startStuck = Effect.gen(function* () {
  const peer = yield* start(PYTHON, ["-c", STUCK])
  const port = Number((yield* peer.waitFor(/port (\d+)\n/))[1])
  return { port, wake: Effect.sync(() => void peer.child.stdin.write("\n")) }
})

/** Evaluates a Python function named `answer` on each case, with `null` for a `GLib.Error`. */
export const askGio = (code: string, cases: ReadonlyArray<unknown>) => {
  const program = `
import json, sys
from gi.repository import Gio, GLib
${code}
def attempt(case):
    try: return answer(case)
    except GLib.Error: return None
print(json.dumps([attempt(case) for case in json.load(sys.stdin)]))`
  return Effect.map(run(PYTHON, ["-c", program], { input: JSON.stringify(cases) }), (output): Array<unknown> =>
    JSON.parse(output)
  )
}
