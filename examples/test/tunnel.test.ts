// peers: dbus-daemon libglib2.0-bin systemd dnsmasq-base microsocks
import { SocketClient } from "@effect-gio/net"
import { makeAuthority, type TestIdentity } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Redacted } from "effect"
import { createHash, randomBytes } from "node:crypto"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { startDnsmasq, startMicrosocks } from "../../packages/net/test/support/peers.ts"
import { closedPort, ping } from "../../packages/net/test/support/talk.ts"
import { startDaemon } from "../../test/support/dbusDaemon.ts"
import {
  attempt,
  descriptorCount,
  eventually,
  PYTHON,
  run,
  start,
  temporaryFolder
} from "../../test/support/process.ts"

const NAME = "org.example.Tunnel1"
const TUNNEL = `${NAME}.Tunnel`

// Python's ssl module, echoing what it reads and reporting how each connection ended.
const ECHO_SERVER = `
import socket, ssl, sys
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.options &= ~ssl.OP_IGNORE_UNEXPECTED_EOF
context.load_cert_chain(sys.argv[1])
server = socket.create_server(("127.0.0.1", 0))
print("port", server.getsockname()[1], flush=True)
while True:
    count = 0
    try:
        with context.wrap_socket(server.accept()[0], server_side=True, suppress_ragged_eofs=False) as tls:
            while data := tls.recv(65536):
                count += len(data)
                tls.sendall(data)
            tls.unwrap()
        print("whole after", count, flush=True)
    except OSError:
        print("cut after", count, flush=True)
`

const startTarget = Effect.fnUntraced(function* ({ certificate, key }: TestIdentity) {
  const file = join(yield* temporaryFolder, "server.pem")
  writeFileSync(file, certificate + Redacted.value(key))
  const peer = yield* start(PYTHON, ["-c", ECHO_SERVER, file])
  return { ...peer, address: `127.0.0.1:${(yield* peer.waitFor(/port (\d+)\n/))[1]}` }
})

const setUp = Effect.fnUntraced(function* (...flags: Array<string>) {
  const daemon = yield* startDaemon()
  const service = yield* start(process.execPath, [
    join(import.meta.dirname, "../tunnel/main.ts"),
    "--bus",
    daemon.address,
    ...flags
  ])
  const authority = yield* makeAuthority()
  const ca = join(yield* temporaryFolder, "ca.pem")
  writeFileSync(ca, authority.certificate)
  yield* service.waitFor(/^ready\n/)

  const gdbus = ["--address", daemon.address, "--dest", NAME]
  const tryOpen = (listen: string, target: string, options = `{'tls': <true>, 'ca': <'${ca}'>}`) =>
    attempt("gdbus", [
      "call",
      ...gdbus,
      "-o",
      "/org/example/Tunnel1",
      "-m",
      `${NAME}.Manager.Open`,
      listen,
      target,
      options
    ])
  const busctl = (...args: Array<string>) => run("busctl", [`--address=${daemon.address}`, ...args])
  const open = Effect.fnUntraced(function* (target: string, options?: string) {
    const { stdout, stderr } = yield* tryOpen("127.0.0.1:0", target, options)
    expect(stderr).toBe("")
    const path = /'(.*)'/.exec(stdout)![1]!
    const get = (property: string) => busctl("get-property", NAME, path, TUNNEL, property)
    return { path, get, address: JSON.parse((yield* get("Address")).slice(2)) as string }
  })
  return { daemon, service, authority, ca, gdbus, busctl, tryOpen, open }
})

const openBusy = Effect.gen(function* () {
  const world = yield* setUp()
  const target = yield* startTarget(yield* world.authority.issue())
  const tunnel = yield* world.open(target.address)
  const connection = yield* SocketClient.connect(tunnel.address)
  yield* connection.output.write("hello")
  yield* connection.input.readExactly(5)
  const expectCut = Effect.gen(function* () {
    expect((yield* Effect.flip(connection.input.read())).reason._tag).toBe("ConnectionReset")
    expect((yield* target.waitFor(/(\w+) after 5\n/))[1]).toBe("cut")
    expect((yield* Effect.flip(SocketClient.connect(tunnel.address))).reason._tag).toBe("ConnectionRefused")
  })
  return { ...world, tunnel, expectCut }
})

const sha = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex")

it.live("carries 20 MB intact, counts them, and gives back every descriptor on Close", () =>
  Effect.gen(function* () {
    const { service, authority, busctl, open } = yield* setUp()
    const target = yield* startTarget(yield* authority.issue())
    // libuv keeps one spare descriptor, and Node a few more, from the first use of a socket or file on.
    yield* busctl("call", NAME, (yield* open(target.address)).path, TUNNEL, "Close")
    const before = descriptorCount(service.child.pid)

    const tunnel = yield* open(target.address)
    const payload = randomBytes(20e6)
    const connection = yield* SocketClient.connect(tunnel.address)
    const reading = yield* Effect.forkChild(connection.input.readAll())
    yield* connection.output.write(payload)
    expect(yield* tunnel.get("Connections")).toBe("u 1")
    expect(descriptorCount(service.child.pid)).toBe(before + 3)
    yield* connection.output.close
    expect(sha(yield* Fiber.join(reading))).toBe(sha(payload))
    expect((yield* target.waitFor(/(\w+ after \d+)\n/))[1]).toBe("whole after 20000000")
    expect([yield* tunnel.get("BytesSent"), yield* tunnel.get("BytesReceived")]).toEqual(["t 20000000", "t 20000000"])
    yield* eventually(Effect.map(tunnel.get("Connections"), (count) => count === "u 0"))

    yield* busctl("call", NAME, tunnel.path, TUNNEL, "Close")
    expect(descriptorCount(service.child.pid)).toBe(before)
    expect(yield* busctl("tree", "--list", NAME)).not.toContain(tunnel.path)
  })
)

it.live("refuses an untrusted certificate before a byte is sent, and says so in a signal", () =>
  Effect.gen(function* () {
    const { gdbus, open } = yield* setUp()
    const target = yield* startTarget(yield* (yield* makeAuthority()).issue())
    const tunnel = yield* open(target.address)
    const monitor = yield* start("gdbus", ["monitor", ...gdbus])
    yield* monitor.waitFor(/is owned by/)
    // The monitor adds its match after it prints that, so try until it is heard.
    const tryOnce = Effect.gen(function* () {
      const connection = yield* SocketClient.connect(tunnel.address)
      yield* Effect.ignore(connection.output.write("secret"))
      expect(yield* Effect.isFailure(connection.input.read())).toBe(true)
    }).pipe(Effect.scoped)
    yield* tryOnce
    const [signal] = yield* Effect.raceFirst(monitor.waitFor(/ConnectionFailed .*\n/), Effect.forever(tryOnce))
    expect(signal).toMatch(/certificate/)
    expect((yield* target.waitFor(/(\w+ after \d+)\n/))[1]).toBe("cut after 0")
    expect(yield* tunnel.get("BytesSent")).toBe("t 0")
  })
)

it.live("goes through a proxy, and checks the certificate against the target", () =>
  Effect.gen(function* () {
    const { authority, ca, open } = yield* setUp()
    const port = yield* startMicrosocks("me", "secret")
    const via = Effect.fnUntraced(function* (name: string, password: string) {
      const target = yield* startTarget(yield* authority.issue({ names: [name] }))
      const options = `{'tls': <true>, 'ca': <'${ca}'>, 'proxy': <'socks5://me:${password}@localhost:${port}'>}`
      const tunnel = yield* open(target.address, options)
      return yield* Effect.orElseSucceed(ping(SocketClient.connect(tunnel.address)), () => "cut")
    })
    expect(yield* via("127.0.0.1", "secret")).toBe("ping")
    expect(yield* via("127.0.0.1", "wrong")).toBe("cut")
    expect(yield* via("localhost", "secret")).toBe("cut")
  })
)

it.live("follows SRV records past a target that is down", () =>
  Effect.gen(function* () {
    const authority = yield* makeAuthority()
    const target = yield* startTarget(yield* authority.issue({ names: ["corp.test"] }))
    const { server } = yield* startDnsmasq([
      "--host-record=db.test,127.0.0.1",
      `--srv-host=_db._tcp.corp.test,db.test,${yield* closedPort},1`,
      `--srv-host=_db._tcp.corp.test,db.test,${target.address.split(":")[1]},2`
    ])
    const { ca, open } = yield* setUp("--dns", server)
    writeFileSync(ca, authority.certificate)
    expect(yield* ping(SocketClient.connect((yield* open("_db._tcp.corp.test")).address))).toBe("ping")
  })
)

it.live("names each mistake with an error of its own", () =>
  Effect.gen(function* () {
    const { tryOpen, open } = yield* setUp()
    const taken = (yield* open("127.0.0.1:1")).address
    for (const [error, ...args] of [
      ["BadAddress", "nonsense", "127.0.0.1:1"],
      ["BadAddress", "127.0.0.1:99999", "127.0.0.1:1"],
      ["BadAddress", "127.0.0.1:0", "no port"],
      ["BadAddress", "127.0.0.1:0", "_db._tcp.no name"],
      ["BadOption", "127.0.0.1:0", "127.0.0.1:1", "{'proxy': <'socks5://127.0.0.1:port'>}"],
      ["BadOption", "127.0.0.1:0", "127.0.0.1:1", "{'proxy': <'sock5://127.0.0.1:1'>}"],
      ["AddressInUse", taken, "127.0.0.1:1"],
      ["BadOption", "127.0.0.1:0", "127.0.0.1:1", "{'tls': <'yes'>}"],
      ["BadOption", "127.0.0.1:0", "127.0.0.1:1", "{'tsl': <true>}"],
      ["BadOption", "127.0.0.1:0", "127.0.0.1:1", "{'tls': <true>, 'ca': <'/no/such.pem'>}"],
      ["BadOption", "127.0.0.1:0", "127.0.0.1:1", `{'tls': <true>, 'ca': <'${import.meta.filename}'>}`]
    ] as Array<[string, string, string, string?]>) {
      expect((yield* tryOpen(...args)).stderr).toContain(`org.example.Tunnel1.Error.${error}`)
    }
  })
)

it.live("Close cuts a live connection, and neither end takes it for a clean end", () =>
  Effect.gen(function* () {
    const { busctl, tunnel, expectCut } = yield* openBusy
    yield* busctl("call", NAME, tunnel.path, TUNNEL, "Close")
    yield* expectCut
  })
)

it.live("SIGINT releases everything", () =>
  Effect.gen(function* () {
    const { service, expectCut } = yield* openBusy
    expect(yield* service.kill("SIGINT")).toMatchObject({ code: 130, stderr: "" })
    yield* expectCut
  })
)

it.live("the loss of the bus releases everything, and the process ends by itself", () =>
  Effect.gen(function* () {
    const { daemon, service, expectCut } = yield* openBusy
    yield* daemon.kill()
    expect(yield* service.ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/hung up|reset/) })
    yield* expectCut
  })
)
