/** Debian's HAProxy, PostgreSQL and Redis, each on loopback and for one scope. */
import { Effect, type Scope } from "effect"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { type AddressInfo, connect, createServer } from "node:net"
import { join } from "node:path"
import { eventually, type Peer, run, start, temporaryFolder } from "./process.ts"
import { environmentFor, unpacked } from "./unpacked.ts"

export const freePort: Effect.Effect<number> = Effect.promise(async () => {
  const server = createServer().listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address() as AddressInfo
  await once(server.close(), "close")
  return port
})

const isListening = (port: number): Effect.Effect<boolean> =>
  Effect.callback((resume) => {
    const socket = connect(port, "127.0.0.1", () => resume(Effect.succeed(socket.destroy().destroyed)))
    socket.on("error", () => resume(Effect.succeed(false)))
  })

/** Each front is the lines of a `listen` section, which gets a port. Returns the ports. */
export const startHaproxy = Effect.fnUntraced(function* (...fronts: ReadonlyArray<string>) {
  const [root, file] = [unpacked("haproxy"), join(yield* temporaryFolder, "haproxy.cfg")]
  const ports = yield* Effect.replicateEffect(freePort, fronts.length + 1)
  const sections = [...fronts, ""].map((lines, at) => `listen front${at}\n bind 127.0.0.1:${ports[at]}\n ${lines}\n`)
  const defaults =
    "global\n maxconn 100\ndefaults\n mode tcp\n timeout connect 10s\n timeout client 30s\n timeout server 30s\n"
  writeFileSync(file, defaults + sections.join(""))
  yield* start(join(root, "usr/sbin/haproxy"), ["-db", "-f", file], { env: environmentFor(root) })
  // The last port leads nowhere, so no server sees these connections.
  yield* eventually(isListening(ports.pop()!))
  return ports
})

/** In PEM. */
export interface Identity {
  readonly certificate: string
  readonly key: string
}

const save = (folder: string, { certificate, key }: Identity): readonly [string, string] => {
  const files = [join(folder, "server.crt"), join(folder, "server.key")] as const
  writeFileSync(files[0], certificate)
  writeFileSync(files[1], key, { mode: 0o600 })
  return files
}

export interface Database {
  readonly port: number
  /** Kills the server, and starts it again on the same ports. */
  readonly restart: Effect.Effect<void>
}

const restartable = Effect.fnUntraced(function* (
  launch: Effect.Effect<Peer, never, Scope.Scope>,
  signal: NodeJS.Signals
) {
  const context = yield* Effect.context<Scope.Scope>()
  let peer: Peer
  const up = Effect.gen(function* () {
    const started = (peer = yield* launch)
    yield* Effect.addFinalizer(() => started.kill(signal))
    yield* started.waitFor(/ready to accept connections/i)
  }).pipe(Effect.provideContext(context))
  yield* up
  return Effect.andThen(
    Effect.suspend(() => peer.kill(signal)),
    up
  )
})

/** Its user is `postgres`, with the password `secret`. With an identity, it offers TLS as well. */
export const startPostgres = Effect.fnUntraced(function* (identity?: Identity) {
  const [root, folder, port] = [unpacked("postgresql-15"), yield* temporaryFolder, yield* freePort]
  const [data, password, env] = [join(folder, "data"), join(folder, "password"), environmentFor(root)]
  // It refuses to run as root.
  const as = (program: string) => [
    "--user",
    "--map-user=65534",
    "--map-group=65534",
    join(root, "usr/lib/postgresql/15/bin", program)
  ]
  writeFileSync(password, "secret")
  const flags = "-U postgres -A scram-sha-256 -E UTF8 --no-sync --no-locale".split(" ")
  yield* run("unshare", [...as("initdb"), "-D", data, "--pwfile", password, ...flags], { env })
  if (identity) save(data, identity)
  const args = [
    ...as("postgres"),
    "-D",
    data,
    "-F",
    "-h",
    "127.0.0.1",
    "-p",
    String(port),
    "-k",
    "",
    ...(identity ? ["-l"] : [])
  ]
  return { port, restart: yield* restartable(start("unshare", args, { env }), "SIGINT") } satisfies Database
})

/** With an identity, `tlsPort` speaks TLS. */
export const startRedis = Effect.fnUntraced(function* (identity?: Identity) {
  const [root, cwd, port, tlsPort] = [unpacked("redis-tools"), yield* temporaryFolder, yield* freePort, yield* freePort]
  const args = ["--bind", "127.0.0.1", "--port", String(port), "--save", ""]
  if (identity) {
    const [certificate, key] = save(cwd, identity)
    args.push(
      "--tls-port",
      String(tlsPort),
      "--tls-cert-file",
      certificate,
      "--tls-key-file",
      key,
      "--tls-auth-clients",
      "no"
    )
  }
  // One program is the server and its tools, by the name that it is called with.
  const launch = start(join(root, "usr/bin/redis-check-rdb"), args, {
    argv0: "redis-server",
    cwd,
    env: environmentFor(root)
  })
  return { port, tlsPort, restart: yield* restartable(launch, "SIGKILL") }
})
