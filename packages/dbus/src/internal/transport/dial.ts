/** From an address to an authenticated transport. */
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as SocketClient from "@effect-gio/net/SocketClient"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { constants, open } from "node:fs/promises"
import type { DBusAddress } from "../../DBusAddress.ts"
import type { DBusTransport } from "../../DBusTransport.ts"
import { authenticate } from "./clientHandshake.ts"
import { channelOf } from "./descriptorChannel.ts"
import {
  badAddress,
  connectUnix,
  credentialsOf,
  firstOf,
  NONCE_BYTES,
  type Opening,
  resolving,
  tcpKeys,
  unknownTransport
} from "./sockets.ts"
import { makeWire } from "./wire.ts"

const operation = "connect to"

const readNonce = (path: string): Effect.Effect<Uint8Array, IOError.IOError> =>
  Effect.tryPromise({
    async try() {
      const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK)
      const { buffer, bytesRead } = await file.read(Buffer.alloc(NONCE_BYTES + 1)).finally(() => file.close())
      // Any other file is not a nonce, and must not be sent to the server.
      if (bytesRead !== NONCE_BYTES) throw new Error(`it is not ${NONCE_BYTES} bytes long`)
      return buffer.subarray(0, NONCE_BYTES)
    },
    catch: (cause) => IOError.fromCause(cause, "read the nonce file", path)
  })

const openStream: (address: DBusAddress) => Opening<IOStream> = Effect.fnUntraced(function* (address) {
  const { transport } = address
  const { path, abstract, noncefile } = Object.fromEntries(address.parameters)
  if (transport === "unix") {
    if ((path === undefined) !== (abstract === undefined)) return yield* connectUnix(path ?? `\0${abstract}`)
    return yield* badAddress(operation, address, "it needs one of path= and abstract=")
  }
  if (transport !== "tcp" && transport !== "nonce-tcp") return yield* unknownTransport(operation, address)
  const { host, port, family } = yield* tcpKeys(operation, address)
  if (port === 0) return yield* badAddress(operation, address, "it needs port=")
  if (transport === "nonce-tcp" && noncefile === undefined)
    return yield* badAddress(operation, address, "it needs noncefile=")
  const nonce = transport === "nonce-tcp" ? yield* readNonce(noncefile!) : undefined
  const stream = yield* resolving(operation, address, SocketClient.connectToHost(host, port, { family, proxy: false }))
  if (nonce !== undefined) yield* stream.output.write(nonce)
  return stream
})

const shakeHands = (stream: IOStream, guid?: string): Effect.Effect<DBusTransport, IOError.IOError> =>
  Effect.gen(function* () {
    const [credentials, channel] = [yield* credentialsOf(stream), yield* channelOf(stream)]
    const isAgreed = yield* authenticate(stream, { guid, canPassDescriptors: channel !== undefined })
    return yield* makeWire(stream, { credentials, descriptors: isAgreed ? channel : undefined })
  })

/**
 * A guid names one run of a server. It is no longer held against the one that answers once a try has reached that run,
 * or has found it gone.
 */
export const dial = (addresses: ReadonlyArray<DBusAddress>): Opening<DBusTransport> => {
  let checksGuid = true
  const attempt = firstOf(operation, addresses, (address) =>
    Effect.flatMap(openStream(address), (stream) =>
      shakeHands(stream, checksGuid ? address.parameters.get("guid") : undefined)
    )
  )
  return Effect.tapError(
    Effect.tap(attempt, () => Effect.sync(() => (checksGuid = false))),
    ({ reason }) => Effect.sync(() => (checksGuid &&= !["NotFound", "ConnectionRefused"].includes(reason._tag)))
  )
}

/** Says in its error which bus was meant, since the caller never saw the address. */
export const dialBus = (bus: string, addresses: ReadonlyArray<DBusAddress>): Opening<DBusTransport> =>
  Effect.mapError(dial(addresses), (error) => {
    if (error.operation !== operation) return error
    const { reason, target, description, cause } = error
    return IOError.make(reason._tag, { operation, target: `${bus} at ${target}`, description, cause })
  })

/** Ends a stream that another scope owns, when this one closes. The connection has flushed by then. */
export const takeOver = (stream: IOStream): Opening<void> =>
  Effect.addFinalizer((exit) => (Exit.isSuccess(exit) ? Effect.ignore(stream.close) : stream.abort))

export const overStream = (stream: IOStream): Opening<DBusTransport> =>
  Effect.andThen(takeOver(stream), shakeHands(stream))
