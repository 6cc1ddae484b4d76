/** From an address to an authenticated transport. */
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Task from "@effect-gio/core/Task"
import * as SocketClient from "@effect-gio/net/SocketClient"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as DBusAddress from "../../DBusAddress.ts"
import type { DBusTransport } from "../../DBusTransport.ts"
import { authenticate } from "./clientHandshake.ts"
import { makeWire } from "./wire.ts"

type Opening<A> = Effect.Effect<A, IOError.IOError, Scope.Scope>

const operation = "connect to"

const openStream = (address: DBusAddress.DBusAddress): Opening<IOStream> => {
  const { transport, parameters } = address
  const target = DBusAddress.format(address)
  if (transport !== "unix") {
    return IOError.make("NotSupported", {
      operation,
      target,
      description: `the transport "${transport}" is not supported`
    })
  }
  const path = parameters.get("path")
  const abstract = parameters.get("abstract")
  if ((path === undefined) === (abstract === undefined)) {
    return IOError.make("InvalidArgument", { operation, target, description: "it needs one of path= and abstract=" })
  }
  return SocketClient.connect({ path: path ?? `\0${abstract}` })
}

const dialOne = (address: DBusAddress.DBusAddress): Opening<DBusTransport> =>
  openStream(address).pipe(
    Effect.tap((stream) => authenticate(stream, { guid: address.parameters.get("guid") })),
    Effect.flatMap((stream) => makeWire(stream)),
    Task.releaseOnError
  )

/** Takes the first address that works. */
export const dial: (addresses: ReadonlyArray<DBusAddress.DBusAddress>) => Opening<DBusTransport> = Effect.fnUntraced(
  function* (addresses) {
    const errors: Array<IOError.IOError> = []
    for (const address of addresses) {
      const result = yield* Effect.result(dialOne(address))
      if (result._tag === "Success") return result.success
      errors.push(result.failure)
    }
    if (errors.length === 1) return yield* errors[0]!
    return yield* IOError.make(errors[0]!.reason._tag, {
      operation,
      target: addresses.map(DBusAddress.format).join(";"),
      description: errors.map((error) => `${error.target}: ${error.description}`).join("; "),
      cause: new AggregateError(errors)
    })
  }
)
