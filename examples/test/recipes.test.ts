// peers: microsocks openssl
/** Runs the programs of the README and the recipes as they are printed, but for their ports. */
import { Socket, SocketClient, SocketListener } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Option } from "effect"
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { startMicrosocks } from "../../packages/net/test/support/peers.ts"
import { attempt, eventually, run, start, temporaryFolder } from "../../test/support/process.ts"
import { freePort, startPostgres } from "../../test/support/services.ts"

const root = join(import.meta.dirname, "../..")
const manual = ["README.md", "docs/recipes.md"].map((page) => readFileSync(join(root, page), "utf8")).join("")

const block = (beginning: string, ports: Record<number, number> = {}): string => {
  const blocks = Array.from(manual.matchAll(/^```\w+\n(.*?)^```$/gms), (match) => match[1]!)
  const found = blocks.find((code) => code.startsWith(beginning))!
  return found.replaceAll(/\b\d{4}\b/g, (port) => String(ports[Number(port)] ?? port))
}

/** Under `examples`, where the packages can be imported by their names. */
const save = (name: string, ports?: Record<number, number>) =>
  Effect.acquireRelease(
    Effect.sync(() => {
      mkdirSync(join(root, "examples/.docs-check"), { recursive: true })
      const file = join(mkdtempSync(join(root, "examples/.docs-check/recipe-")), name)
      writeFileSync(file, block(`// ${name}\n`, ports))
      return file
    }),
    (file) => Effect.sync(() => rmSync(join(file, ".."), { recursive: true }))
  )

const node = process.execPath

it.live("the relay finishes a transfer after SIGTERM, and then exits", () =>
  Effect.gen(function* () {
    const [upstream, port] = [yield* SocketListener.listen("127.0.0.1:0"), yield* freePort]
    const relay = yield* start(node, [yield* save("relay.ts", { 8080: port, 3000: upstream.address.port })])
    yield* relay.waitFor(/Relaying/)
    const [client, server] = [yield* SocketClient.connect(`127.0.0.1:${port}`), yield* upstream.accept]
    const ended = yield* Effect.forkChild(relay.kill("SIGTERM"))
    // The port is free once the drain has begun.
    yield* eventually(Effect.isSuccess(Effect.scoped(SocketListener.listen(`127.0.0.1:${port}`))))
    yield* Effect.andThen(server.output.write("late"), server.output.close)
    expect(new TextDecoder().decode(yield* client.input.readAll())).toBe("late")
    yield* client.close
    expect((yield* Fiber.join(ended)).code).toBe(130)
  })
)

it.live("a frame comes back reversed", () =>
  Effect.gen(function* () {
    expect(yield* run(node, [yield* save("frames.ts")])).toBe("desserts")
  })
)

it.live("the follower outlasts a server that is absent, ends, and cuts a line short", () =>
  Effect.gen(function* () {
    const port = yield* freePort
    const follower = yield* start(node, [yield* save("follow.ts", { 7000: port })])
    yield* follower.waitFor(/refused/)
    const listener = yield* SocketListener.listen(`127.0.0.1:${port}`)
    for (const text of ["one\n", "two\nthr", "four\n"]) {
      yield* Effect.scoped(Effect.flatMap(listener.accept, ({ output }) => output.write(text)))
    }
    yield* follower.waitFor(/^four$/m)
    expect((yield* follower.kill("SIGTERM")).stdout.match(/^\w+$/gm)).toEqual(["one", "two", "four"])
  })
)

it.live("a restart answers the request in flight, and leaves a new client to the next process", () =>
  Effect.gen(function* () {
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const stdio = ["pipe", "pipe", "pipe", Option.getOrThrow(Socket.of(listener)).descriptor.fd] as never
    const args = ["-c", 'LISTEN_FDS=1 LISTEN_PID=$$ exec "$0" "$1"', node, yield* save("restart.ts")]
    const old = yield* start("sh", args, { stdio })
    const early = yield* SocketClient.connect(listener.address)
    yield* early.output.write("a\nb\n")
    expect(yield* early.input.readLine()).toEqual(Option.some(`${old.child.pid} did a`))
    expect((yield* old.kill("SIGTERM")).code).toBe(130)
    expect(new TextDecoder().decode(yield* early.input.readAll())).toBe(`${old.child.pid} did b\n`)

    const late = yield* SocketClient.connect(listener.address)
    yield* late.output.write("c\n")
    const next = yield* start("sh", args, { stdio })
    expect(yield* late.input.readLine()).toEqual(Option.some(`${next.child.pid} did c`))
  })
)

it.live("the TLS server keeps its certificate past a bad file, and then takes up a new authority", () =>
  Effect.gen(function* () {
    const [cwd, ports] = [yield* temporaryFolder, { 7443: yield* freePort }]
    const issue = run("sh", ["-c", block("mkdir certs")], { cwd })
    const command = block("$ openssl s_client", ports).split("\n")[0]!.slice(2)
    const greet = Effect.map(attempt("sh", ["-c", `${command} -verify_return_error`], { cwd }), ({ stdout }) => stdout)
    const isGreeted = Effect.map(greet, (text) => text === "hello CN=client\n")
    yield* issue
    const server = yield* start(node, [yield* save("rotating.ts", ports)], { cwd })
    yield* server.waitFor(/Loaded/)
    yield* eventually(isGreeted)

    writeFileSync(join(cwd, "certs/server.key"), "-----BEGIN")
    yield* server.waitFor(/WARN[^]*server\.key/)
    expect(yield* greet).toBe("hello CN=client\n")

    yield* issue
    yield* eventually(isGreeted)
  })
)

it.live("a query reaches Postgres through SOCKS", () =>
  Effect.gen(function* () {
    const [postgres, socks] = yield* Effect.all([startPostgres(), startMicrosocks()], { concurrency: 2 })
    const env = { ...process.env, DATABASE_URL: `postgres://postgres:secret@127.0.0.1:${postgres.port}/postgres` }
    expect(yield* run(node, [yield* save("query.ts", { 1080: socks })], { env })).toContain("current_user: 'postgres'")
  })
)

it.live("the test of a timeout passes", () =>
  Effect.gen(function* () {
    expect(yield* run(node, [yield* save("timeout.test.ts")])).toContain("pass 1")
  })
)
