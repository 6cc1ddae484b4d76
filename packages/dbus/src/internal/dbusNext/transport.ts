/** A transport over a dbus-next `MessageBus`. It avoids `bus.call`, which cannot be cancelled and outlives the bus. */
import * as IOError from "@effect-gio/core/IOError"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { EventEmitter } from "node:events"
import type { Duplex } from "node:stream"
import * as DBusMessage from "../../DBusMessage.ts"
import type { DBusTransport, Receive } from "../../DBusTransport.ts"
import { describe } from "../codec/message.ts"
import { Malformed, parseSignature } from "../codec/signature.ts"
import { BUS_NAME } from "../names.ts"
import { checkLimits } from "../transport/limits.ts"
import { fromNext, toNext, type VariantClass } from "./values.ts"

const CONGESTED_BYTES = 1024 * 1024
const name = "the dbus-next connection"
const types = ["method_call", "method_return", "error", "signal"] as const

type NextMessage = Omit<DBusMessage.Message, "type"> & { readonly type: number; readonly flags: number }

export interface NextBus extends EventEmitter {
  readonly name: string | null
  /** Private, but nothing public reports that the connection has closed. */
  readonly _connection: { readonly stream: Duplex }
  /** Private too. It drops the calls to a name that it once saw answered by another, and never learns better. */
  readonly _nameOwners: Record<string, string | null>
  newSerial(): number
  send(message: object): void
  addMethodHandler(handler: (call: NextMessage) => boolean): void
  removeMethodHandler(handler: (call: NextMessage) => boolean): void
}

interface Classes {
  readonly Message: new (fields: object) => object
  readonly Variant: VariantClass
}

const loadClasses: Effect.Effect<Classes, IOError.IOError> = Effect.tryPromise({
  try: async () => (await import("dbus-next")).default as Classes,
  catch: (cause) =>
    IOError.make("NotSupported", {
      operation: "use",
      target: name,
      description: 'it needs the package "dbus-next"',
      cause
    })
})

const unsupported = (thrown: unknown, operation: string, message: DBusMessage.Message): IOError.IOError => {
  const description = thrown instanceof Malformed ? thrown.problem : `dbus-next refused it: ${String(thrown)}`
  return IOError.make("NotSupported", { operation, target: describe(message), description, cause: thrown })
}

const deliver = (received: NextMessage, receive: Receive): void => {
  const { serial, path, member, errorName, replySerial, destination, sender, signature, flags } = received
  const message = {
    type: types[received.type - 1]!,
    serial,
    noReply: (flags & 1) !== 0,
    noAutoStart: (flags & 2) !== 0,
    allowInteractiveAuthorization: (flags & 4) !== 0,
    path,
    interface: received.interface,
    member,
    errorName,
    replySerial,
    destination,
    sender,
    signature,
    body: [] as ReadonlyArray<unknown>
  }
  let problem: IOError.IOError | undefined
  try {
    message.body = parseSignature(signature).map((type, index) => fromNext(type, received.body[index]))
  } catch (thrown) {
    problem = unsupported(thrown, "read", message)
  }
  receive(message, problem)
}

const sender =
  (bus: NextBus, classes: Classes): DBusTransport["send"] =>
  (message, limits) => {
    // dbus-next checks less than the daemon does, and what it lets through would end the connection.
    const checked = DBusMessage.encode(message)
    if (checked._tag === "Failure") return checked.failure
    const excess = checkLimits(message, checked.success.length, 0, limits)
    if (excess !== undefined) return excess
    try {
      const body = parseSignature(message.signature).map((type, index) =>
        toNext(type, message.body[index], classes.Variant)
      )
      bus.send(new classes.Message({ ...message, type: checked.success[1], flags: checked.success[2], body }))
      return undefined
    } catch (thrown) {
      return unsupported(thrown, "send", message)
    }
  }

const on = <A>(
  emitter: EventEmitter,
  event: string,
  listener: (value: A) => void
): Effect.Effect<unknown, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync(() => emitter.on(event, listener)),
    () => Effect.sync(() => emitter.off(event, listener))
  )

export const openTransport = (
  source: NextBus | (() => NextBus)
): Effect.Effect<DBusTransport, IOError.IOError, Scope.Scope> =>
  Effect.gen(function* () {
    const classes = yield* loadClasses
    const { bus, isOwned } = yield* Effect.acquireRelease(
      Effect.try({
        try() {
          const bus = typeof source === "function" ? source() : source
          // One that has its name already was not made just now, whoever handed it over.
          const isOwned = typeof source === "function" && bus.name === null
          if (isOwned) bus.on("error", () => {})
          return { bus, isOwned }
        },
        catch: (cause) => IOError.fromCause(cause, "open", name)
      }),
      ({ bus, isOwned }) => Effect.sync(() => isOwned && bus._connection.stream.destroy())
    )
    const { stream } = bus._connection
    const ended = Deferred.makeUnsafe<never, IOError.IOError>()
    const hungUp = (): void => {
      const error = IOError.make("Closed", {
        operation: "read from",
        target: name,
        description: "it is closed",
        cause: stream.errored
      })
      Deferred.doneUnsafe(ended, Effect.fail(error))
    }
    if (!stream.writable) hungUp()
    yield* Effect.all([on(stream, "end", hungUp), on(stream, "close", hungUp)])
    const connected = Deferred.makeUnsafe<void, IOError.IOError>()
    yield* on(bus, "error", (cause) =>
      Deferred.doneUnsafe(connected, Effect.fail(IOError.fromCause(cause, "open", name)))
    )
    yield* on(bus, "connect", () => Deferred.doneUnsafe(connected, Effect.void))
    if (bus.name === null) yield* Effect.raceFirst(Deferred.await(connected), Deferred.await(ended))
    if (Deferred.isDoneUnsafe(ended)) return yield* Deferred.await(ended)

    let isOurs: (call: DBusMessage.Message) => boolean = () => true
    return {
      name,
      uniqueName: bus.name!,
      shared: isOwned ? undefined : { claimCalls: (test) => (isOurs = test) },
      nextSerial: () => bus.newSerial(),
      send: sender(bus, classes),
      isCongested: () => stream.writable && stream.writableLength > CONGESTED_BYTES,
      flush: Effect.callback((resume) => {
        if (!stream.writable || stream.writableLength === 0) return resume(Effect.void)
        stream.write("", (cause) => resume(cause ? IOError.fromCause(cause, "flush", name) : Effect.void))
      }),
      run: (receive) =>
        Effect.gen(function* () {
          const handler = (call: NextMessage): boolean => {
            if (!isOurs({ ...call, serial: call.serial, type: "method_call" })) return false
            deliver(call, receive)
            return true
          }
          yield* on(bus, "message", (message: NextMessage) => {
            if (message.member === "NameAcquired" && message.sender === BUS_NAME)
              bus._nameOwners[String(message.body[0])] = bus.name
            if (message.type !== 1) deliver(message, receive)
          })
          yield* Effect.acquireRelease(
            Effect.sync(() => bus.addMethodHandler(handler)),
            () => Effect.sync(() => bus.removeMethodHandler(handler))
          )
          return yield* Deferred.await(ended)
        }).pipe(Effect.scoped)
    }
  })
