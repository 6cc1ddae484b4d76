/** From an address to listen on to the transports of those who are let in. */
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Task from "@effect-gio/core/Task"
import * as Resolver from "@effect-gio/net/Resolver"
import * as SocketListener from "@effect-gio/net/SocketListener"
import * as SocketService from "@effect-gio/net/SocketService"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { randomBytes, timingSafeEqual } from "node:crypto"
import { mkdtemp, rm, writeFile } from "node:fs/promises"
import { isIP } from "node:net"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import * as DBusAddress from "../../DBusAddress.ts"
import type { DBusTransport } from "../../DBusTransport.ts"
import { variable } from "./busAddress.ts"
import { makePlaces } from "./places.ts"
import { type AdmissionOptions, admit } from "./serverHandshake.ts"
import {
  badAddress,
  firstOf,
  listenUnix,
  NONCE_BYTES,
  type Opening,
  resolving,
  tcpKeys,
  unknownTransport
} from "./sockets.ts"

const operation = "listen on"

export interface ListenOptions<R = never> extends AdmissionOptions<R> {
  /** How many peers there may be at once, with those in their handshake. Further ones wait in the listener's backlog. */
  readonly maxConnections?: number | undefined
  /**
   * How many of them may be in their handshake (64). Further ones wait there too. One that is silent, or takes two
   * seconds, no longer counts; of eight times as many such, the oldest is disconnected.
   */
  readonly maxHandshakes?: number | undefined
}

interface Bound {
  readonly listener: SocketListener.SocketListener
  /** The address that clients connect to. */
  readonly transport: string
  readonly keys: Readonly<Record<string, string>>
  readonly nonce?: Uint8Array | undefined
}

export const makeGuid = (): string => randomBytes(16).toString("hex")

const bindUnix: (address: DBusAddress.DBusAddress) => Opening<Bound> = Effect.fnUntraced(function* (address) {
  const [key, ...others] = ["path", "abstract", "dir", "tmpdir", "runtime"].filter((each) =>
    address.parameters.has(each)
  )
  if (key === undefined || others.length > 0) {
    return yield* badAddress(operation, address, "it needs one of path=, abstract=, dir=, tmpdir= and runtime=")
  }
  const value = address.parameters.get(key)!
  if (key === "abstract")
    return { listener: yield* listenUnix(`\0${value}`), transport: "unix", keys: { abstract: value } }
  const folder = key === "runtime" ? yield* variable("XDG_RUNTIME_DIR") : value
  if (folder === undefined || (key === "runtime" && value !== "yes")) {
    return yield* badAddress(operation, address, "it needs runtime=yes, and XDG_RUNTIME_DIR to be set")
  }
  const path = resolve(
    folder,
    key === "path" ? "" : key === "runtime" ? "bus" : `dbus-${randomBytes(6).toString("hex")}`
  )
  return { listener: yield* listenUnix(path), transport: "unix", keys: { path } }
})

const writeNonce = (nonce: Uint8Array): Opening<string> => {
  const attempt = <A>(work: () => Promise<A>): Effect.Effect<A, IOError.IOError> =>
    Effect.tryPromise({ try: work, catch: (cause) => IOError.fromCause(cause, "write a nonce file in", tmpdir()) })
  return Effect.acquireRelease(
    attempt(() => mkdtemp(join(tmpdir(), "dbus-nonce-"))),
    (folder) => Effect.ignore(attempt(() => rm(folder, { recursive: true, force: true })))
  ).pipe(
    Effect.map((folder) => join(folder, "nonce")),
    Effect.tap((file) => Effect.uninterruptible(attempt(() => writeFile(file, nonce, { mode: 0o600 }))))
  )
}

const bindTcp: (address: DBusAddress.DBusAddress) => Opening<Bound> = Effect.fnUntraced(function* (address) {
  const { transport, parameters } = address
  const { host, port, family } = yield* tcpKeys(operation, address)
  const given = parameters.get("bind") ?? host
  const name = given === "*" ? (family === "IPv4" ? "0.0.0.0" : "::") : given
  const ip = isIP(name)
    ? name
    : NetAddress.formatIp((yield* resolving(operation, address, Resolver.lookupByName(name, { family })))[0]!)
  const listener = yield* SocketListener.listen(ip.includes(":") ? `[${ip}]:${port}` : `${ip}:${port}`)
  const keys = { host, port: String(listener.address.port), ...(family && { family: family.toLowerCase() }) }
  if (transport === "tcp") return { listener, transport, keys }
  const nonce = randomBytes(NONCE_BYTES)
  return { listener, transport, keys: { ...keys, noncefile: yield* writeNonce(nonce) }, nonce }
})

const bind = (address: DBusAddress.DBusAddress): Opening<Bound> => {
  if (address.transport === "unix") return bindUnix(address)
  return ["tcp", "nonce-tcp"].includes(address.transport) ? bindTcp(address) : unknownTransport(operation, address)
}

const checkNonce = ({ input }: IOStream, nonce: Uint8Array): Effect.Effect<void, IOError.IOError> =>
  Effect.flatMap(input.readExactly(NONCE_BYTES), (given) =>
    timingSafeEqual(given, nonce)
      ? Effect.void
      : IOError.make("PermissionDenied", {
          operation: "authenticate with",
          target: input.name,
          description: "its nonce is wrong"
        })
  )

/** Returns the address that clients connect to. `handle` gets a scope that holds the socket. */
export const listen = <E, R, R2>(
  text: string,
  options: ListenOptions<R2>,
  handle: (transport: DBusTransport) => Effect.Effect<unknown, E, R>
): Effect.Effect<string, IOError.IOError, Scope.Scope | Exclude<R | R2, Scope.Scope>> =>
  Effect.gen(function* () {
    const { handshakeTimeout, maxConnections, maxHandshakes = 64 } = options
    const checks = { durations: { handshakeTimeout }, counts: { maxConnections, maxHandshakes } }
    yield* IOError.checkOptions(operation, text, checks)
    const addresses = yield* Effect.fromResult(DBusAddress.parse(text))
    const { listener, transport, keys, nonce } = yield* firstOf(operation, addresses, bind)
    const guid = makeGuid()
    const places = makePlaces(maxHandshakes)
    const shakeHands = (socket: IOStream): Effect.Effect<DBusTransport, IOError.IOError, R2> =>
      places.use(socket, (firstByte) =>
        admit(socket, guid, options, nonce ? Effect.andThen(firstByte, checkNonce(socket, nonce)) : firstByte)
      )
    yield* SocketService.serve(
      { ...listener, accept: places.take(listener.accept) },
      (socket) =>
        Effect.matchEffect(shakeHands(socket), {
          onSuccess: handle,
          // Anyone who can reach the socket can cause this, so it must not be able to fill the log.
          onFailure: (error) => Effect.andThen(Effect.logDebug(error.message), socket.abort)
        }),
      { maxConnections }
    )
    return DBusAddress.format({ transport, parameters: new Map(Object.entries({ ...keys, guid })) })
  }).pipe(Task.releaseOnError)
