import { Socket, SocketListener } from "@effect-gio/net"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Option } from "effect"
import { Agent, request } from "node:http"
import { join } from "node:path"
import { text } from "node:stream/consumers"
import pg from "pg"
import { eventually, start } from "../../test/support/process.ts"
import { startPostgres, startRedis } from "../../test/support/services.ts"

const MAIN = join(import.meta.dirname, "../backend/main.ts")

/** Node's client tries nothing twice, so each failure shows. */
const call = (port: number, agent: Agent, path: string, body?: object) =>
  Effect.callback<{ status: number | string; body: string }>((resume) => {
    const options = { host: "127.0.0.1", port, path, agent, method: body ? "POST" : "GET" }
    const fail = (error: Error) => resume(Effect.succeed({ status: error.message, body: "" }))
    request({ ...options, headers: { "content-type": "application/json" } }, (response) =>
      text(response).then((body) => resume(Effect.succeed({ status: response.statusCode!, body })), fail)
    )
      .on("error", fail)
      .end(body && JSON.stringify(body))
  })

it.live("the API restarts under load on an inherited socket, and every request is done once", () =>
  Effect.gen(function* () {
    const [postgres, redis] = yield* Effect.all([startPostgres(), startRedis()], { concurrency: 2 })
    const DATABASE_URL = `postgres://postgres:secret@127.0.0.1:${postgres.port}/postgres`
    const env = { ...process.env, DATABASE_URL, REDIS_URL: `redis://127.0.0.1:${redis.port}`, LISTEN_FDS: "1" }
    // It accepts nothing here, as a service manager would not.
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    const { port } = listener.address
    const stdio = ["pipe", "pipe", "pipe", Option.getOrThrow(Socket.of(listener)).descriptor.fd] as never
    const launch = start("sh", ["-c", 'LISTEN_PID=$$ exec "$0" "$1"', process.execPath, MAIN], { env, stdio })
    let service = yield* launch

    const agents = [new Agent({ keepAlive: true }), new Agent({ keepAlive: false })] as const
    yield* Effect.addFinalizer(() => Effect.sync(() => agents[0].destroy()))
    const failures: Array<unknown> = []
    let [done, isOver] = [0, false]
    const client = Effect.fnUntraced(function* (agent: Agent) {
      while (!isOver) {
        const note = { text: `nöte ${Math.random()}` }
        const added = yield* call(port, agent, "/notes", note)
        const read = added.status === 200 ? yield* call(port, agent, `/notes/${JSON.parse(added.body).id}`) : added
        if (read.body === JSON.stringify({ ...note, readings: 1 })) done++
        else failures.push(read)
      }
    })
    const load = yield* Effect.forEach([...agents, ...agents, ...agents, ...agents], (agent) =>
      Effect.forkChild(client(agent))
    )
    const serveMore = Effect.flatMap(
      Effect.sync(() => done + 150),
      (goal) => eventually(Effect.sync(() => done >= goal || failures.length > 0))
    )
    for (let restart = 0; restart < 3; restart++) {
      yield* serveMore
      expect((yield* service.kill("SIGTERM")).stdout).not.toMatch(/ERROR|WARN/)
      service = yield* launch
    }
    yield* serveMore
    isOver = true
    yield* Fiber.joinAll(load)
    expect(failures).toEqual([])

    const rows = yield* Effect.promise(async () => {
      const database = new pg.Client(DATABASE_URL)
      await database.connect()
      return database.query("select count(*)::int from notes").finally(() => database.end())
    })
    expect(rows.rows).toEqual([{ count: done }])
    const ask = (path: string, body?: object) => call(port, agents[1], path, body)
    expect([(yield* ask("/notes/999999")).status, (yield* ask("/notes", { text: "\0" })).status]).toEqual([404, 400])
    const { body } = yield* ask("/metrics")
    expect(body).toMatch(/^gio_connections_accepted [1-9]/m)
    expect(body).toMatch(/^gio_connect_duration_count [1-9]/m)
  })
)
