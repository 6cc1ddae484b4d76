// peers: python3-gi dbus-bin
import { IOStream, Native } from "@effect-gio/core"
import { DBusConnection, DBusServer } from "@effect-gio/dbus"
import { SocketClient, SocketListener, SocketService } from "@effect-gio/net"
import { NodeTls, TlsConnection } from "@effect-gio/tls"
import { makeAuthority } from "@effect-gio/tls/testing"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Option } from "effect"
import { TestClock } from "effect/testing"
import { chmodSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { PYTHON, run, temporaryFolder } from "../../../test/support/process.ts"
import { at, bakerOn, captureLogs, closeable, reasonOf, serveBaker, started } from "./support/world.ts"

const uid = process.geteuid!()
const dial = (address: string) =>
  Effect.flatMap(DBusConnection.connect(address, { peer: true }), (connection) =>
    bakerOn(connection, { name: undefined })
  )
const listenUnix = <R = never>(options?: DBusServer.AdmissionOptions<R>) =>
  Effect.flatMap(temporaryFolder, (folder) => DBusServer.listen(`unix:dir=${folder}`, serveBaker(), options))
const hex = (text: string) => Buffer.from(text).toString("hex")

const talkTo = Effect.fnUntraced(function* (address: string) {
  const { input, output } = yield* SocketClient.connect({ path: /path=([^,]+)/.exec(address)![1]! })
  yield* output.write("\0")
  return (line: string) =>
    Effect.andThen(output.write(`${line}\r\n`), input.readLine()).pipe(
      Effect.match({ onSuccess: Option.getOrElse(() => "hung up"), onFailure: () => "hung up" })
    )
})

it.live("each peer gets objects of its own, and handlers learn who it is from the kernel", () =>
  Effect.gen(function* () {
    const { address } = yield* listenUnix()
    const [first, second] = [yield* dial(address), yield* dial(address)]
    yield* first.call.Bake({ radius: 9, flavor: "x" })
    expect([yield* first.get.Baked, yield* second.get.Baked]).toEqual([1, 0])
    expect(yield* first.call.Who()).toEqual({ sender: "", uid, pid: process.pid })
    expect((yield* Effect.flip(DBusConnection.connect(address))).message).toContain("{ peer: true }")
  })
)

it.live("a claimed uid is compared with the kernel's, and nothing is granted before OK", () =>
  Effect.gen(function* () {
    const { address } = yield* listenUnix()
    const say = yield* talkTo(address)
    expect(yield* say(`AUTH EXTERNAL ${hex(String(uid + 1))}`)).toBe("REJECTED EXTERNAL DBUS_COOKIE_SHA1")
    expect(yield* say("AUTH ANONYMOUS")).toMatch(/^REJECTED/)
    expect(yield* say(`AUTH DBUS_COOKIE_SHA1 ${hex(String(uid))}`)).toMatch(/^DATA/)
    expect(yield* say(`DATA ${hex(`abc ${"0".repeat(40)}`)}`)).toMatch(/^REJECTED/)
    expect(yield* say("NEGOTIATE_UNIX_FD")).toBe("ERROR")
    expect(yield* say(`AUTH EXTERNAL ${hex(String(uid))}`)).toMatch(/^OK \w{32}$/)
    expect(yield* say("CANCEL")).toMatch(/^REJECTED/)
    expect(yield* say("BEGIN")).toBe("hung up")
    expect(yield* (yield* talkTo(address))("A".repeat(20_000))).toBe("hung up")
  })
)

it.live("without the kernel's word EXTERNAL is not offered, and a cookie serves", () =>
  Effect.gen(function* () {
    const { address } = yield* Effect.provideService(listenUnix(), Native.Enabled, false)
    expect(yield* (yield* talkTo(address))(`AUTH EXTERNAL ${hex(String(uid))}`)).toBe("REJECTED DBUS_COOKIE_SHA1")
    expect(yield* (yield* dial(address)).call.Who()).toEqual({ sender: "", uid, pid: 0 })
  })
)

it.live("an effect decides who gets in", () =>
  Effect.gen(function* () {
    const seen: Array<string> = []
    const authorize = ({ mechanism }: DBusServer.Applicant) => Effect.sync(() => seen.push(mechanism) < 0)
    expect(yield* reasonOf(dial((yield* listenUnix({ authorize, anonymous: true })).address))).toBe("PermissionDenied")
    expect(new Set(seen)).toEqual(new Set(["EXTERNAL", "DBUS_COOKIE_SHA1", "ANONYMOUS"]))
  })
)

it.live.each(["tcp", "nonce-tcp"])("GIO gets in over %s with our cookie", (transport) =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen(`${transport}:host=127.0.0.1`, serveBaker())
    const script = `from gi.repository import Gio
connection = Gio.DBusConnection.new_for_address_sync("${address}", Gio.DBusConnectionFlags.AUTHENTICATION_CLIENT)
print(connection.call_sync(None, "${at.path}", "org.example.Baker1", "Who", None, None, 0, -1)[1])`
    expect(yield* run(PYTHON, ["-c", script])).toBe(String(uid))
  })
)

it.live("a wrong nonce and a keyring that others can read are refused", () =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen("nonce-tcp:host=127.0.0.1", serveBaker())
    const wrong = join(yield* temporaryFolder, "nonce")
    writeFileSync(wrong, new Uint8Array(16))
    expect(["Closed", "ConnectionReset", "BrokenPipe"]).toContain(
      yield* reasonOf(dial(address.replace(/noncefile=[^,]+/, `noncefile=${wrong}`)))
    )
    expect(yield* (yield* dial(address)).get.Baked).toBe(0)
    const keyring = join(process.env.HOME!, ".dbus-keyrings")
    yield* Effect.acquireRelease(
      Effect.sync(() => chmodSync(keyring, 0o755)),
      () => Effect.sync(() => chmodSync(keyring, 0o700))
    )
    expect(yield* reasonOf(dial(address))).toBe("PermissionDenied")
  }).pipe(captureLogs().provide)
)

it.live("libdbus calls our server", () =>
  Effect.gen(function* () {
    const { address } = yield* listenUnix()
    expect(
      yield* run("dbus-send", [
        `--peer=${address}`,
        "--print-reply=literal",
        at.path,
        "org.example.Baker1.Bake",
        "uint32:8",
        "string:fig"
      ])
    ).toBe("fig 8")
  })
)

it.effect("a handshake has a deadline", () =>
  Effect.gen(function* () {
    const [, silent] = yield* IOStream.pair()
    const accepting = yield* started(DBusServer.accept(silent, Effect.void))
    yield* TestClock.adjust("30 seconds")
    expect(yield* reasonOf(Fiber.join(accepting))).toBe("TimedOut")
  })
)

it.live("an early call waits for a slow set-up, and the peer's scope ends when it leaves", () =>
  Effect.gen(function* () {
    const [arrived, left] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
    const setUp = Effect.gen(function* () {
      yield* Effect.addFinalizer(() => Deferred.succeed(left, undefined))
      yield* (yield* DBusConnection.DBusConnection).addFilter(
        (message) => (Deferred.doneUnsafe(arrived, Effect.void), message)
      )
      yield* Effect.all([Deferred.await(arrived), Effect.yieldNow, serveBaker(5), Effect.never])
    })
    const { address } = yield* DBusServer.listen(`unix:tmpdir=${yield* temporaryFolder}`, setUp)
    const [baker, leave] = yield* closeable(dial(address))
    expect(yield* baker.get.Baked).toBe(5)
    yield* Effect.andThen(leave, Deferred.await(left))
  })
)

it.live.each([
  ["1,024 of them", 1025, []],
  ["about 256 MiB of them", 3, Array.from({ length: 500_000 }, () => [])]
] as const)("early calls wait until there are %s, and then the oldest is refused", ([, count, lists]) =>
  Effect.gen(function* () {
    const { address } = yield* DBusServer.listen(`unix:tmpdir=${yield* temporaryFolder}`, Effect.never)
    const connection = yield* DBusConnection.connect(address, { peer: true })
    const call = connection.call({ path: "/a", interface: "a.b", member: "C", signature: "aas", body: [lists] })
    const [oldest, ...rest] = yield* Effect.replicateEffect(started(reasonOf(call)), count)
    expect(yield* Fiber.join(oldest!)).toBe("UnknownObject")
    yield* connection.close
    expect(new Set(yield* Fiber.joinAll(rest))).toEqual(new Set(["Closed"]))
  })
)

it.live("two peers talk over mutual TLS", () =>
  Effect.gen(function* () {
    const { certificate: ca, issue } = yield* makeAuthority()
    const secure = TlsConnection.server({ ...(yield* issue()), ca, clientAuthentication: "required" })
    const listener = yield* SocketListener.listen("127.0.0.1:0")
    yield* SocketService.serve(listener, (socket) =>
      secure(socket).pipe(
        Effect.flatMap((tls) => DBusServer.accept(tls, serveBaker(9), { anonymous: true })),
        Effect.flatMap(({ closed }) => Effect.ignore(closed))
      )
    )
    const tls = yield* SocketClient.connect(listener.address, {
      tls: TlsConnection.client({ ...(yield* issue()), ca })
    })
    const baker = yield* bakerOn(yield* DBusConnection.fromStream(tls, { peer: true }), { name: undefined })
    expect(yield* baker.get.Baked).toBe(9)
  }).pipe(Effect.provide(NodeTls.layer))
)
