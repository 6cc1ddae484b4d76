/** DTLS with one peer, in either role, and the way in to the listener. */
import * as IOError from "@effect-gio/core/IOError"
import type { DatagramBased } from "@effect-gio/net/DatagramBased"
import * as Clock from "effect/Clock"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as NetAddress from "effect/net/NetAddress"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type { ClientOptions, DtlsConnection, ServerOptions } from "../../DtlsConnection.ts"
import type { Backend } from "../../TlsBackend.ts"
import type { CredentialsFor } from "../credentials.ts"
import { invalid, orInvalid, SET_UP, SHAKE_HANDS } from "../errors.ts"
import { narrowed } from "../recipe.ts"
import { Association } from "./association.ts"
import { type ContextFor, makeContexts } from "../native/contexts.ts"
import { openGate } from "./gate.ts"
import { keyOf, linkTo, pump, type Receiver } from "./link.ts"
import { openListener } from "./listener.ts"
import { loadOpenSsl } from "../native/openssl.ts"
import { helloOf } from "./records.ts"
import { asClient, useSuites } from "../native/roles.ts"
import { Session } from "./session.ts"

const DEFAULT_MTU = 1280

const mistakeIn = ({ psk }: Pick<ClientOptions | ServerOptions<unknown, unknown>, "psk">): string | undefined => {
  if (typeof psk !== "object") return undefined
  const key = Redacted.value(psk.key)
  if (!(key instanceof Uint8Array) || key.length < 1 || key.length > 512) return "psk.key must be of 1 to 512 bytes"
  // OpenSSL takes it as a C string.
  const identity = Buffer.from(psk.identity)
  const isGood = !identity.includes(0) && identity.length <= 255
  return isGood ? undefined : "psk.identity must be of at most 255 bytes, with no NUL"
}

/** The base is read only while the connection is open, so once `close` has returned it is the caller's again. */
const stoppingOnClose = (connection: DtlsConnection, reading: Fiber.Fiber<unknown>): DtlsConnection =>
  Object.assign(connection, { close: Effect.ensuring(connection.close, Fiber.interrupt(reading)) })

/** Feeds the association, once there is one, from its peer's datagrams. Until then `onStranger` gets them all. */
const read = (
  base: DatagramBased,
  current: () => Association | undefined,
  onStranger: Receiver["onDatagrams"]
): Effect.Effect<IOError.IOError | undefined> =>
  pump(base, {
    onDatagrams(sender, payloads) {
      const association = current()
      if (association === undefined) return onStranger(sender, payloads)
      const { address } = association.link
      const isPeer =
        address === undefined || sender === undefined || sender === address || keyOf(address) === keyOf(sender)
      return isPeer ? association.deliver(payloads) : Effect.void
    },
    onTrouble: (error) => current()?.report(error)
  }).pipe(
    Effect.match({
      onSuccess() {
        current()?.end()
        return undefined
      },
      onFailure(error) {
        current()?.release(error)
        return error
      }
    })
  )

export const makeDtls: (
  credentialsFor: CredentialsFor
) => Effect.Effect<Omit<Backend, "connect" | "accept">, never, Scope.Scope> = Effect.fnUntraced(
  function* (credentialsFor) {
    const shared = yield* makeContexts("DTLS")
    const prepare = Effect.fnUntraced(function* <E, R>(
      base: DatagramBased,
      options: ClientOptions<E, R> | ServerOptions<E, R>,
      side: "client" | "server",
      contextFor: ContextFor
    ) {
      const mistake = mistakeIn(options)
      if (mistake !== undefined) return yield* invalid(SET_UP, base.name, mistake)
      const lib = yield* loadOpenSsl(base.name)
      const credentials = yield* credentialsFor(options, options.psk === undefined ? side : `psk ${side}`, base.name)
      return { lib, base, mtu: options.mtu ?? DEFAULT_MTU, credentials, contextFor }
    })

    return {
      supportsDtls: Effect.isSuccess(loadOpenSsl("anyone")),

      connectDtls: Effect.fnUntraced(function* (base, host, options) {
        const { lib, mtu, credentials } = yield* prepare(base, options, "client", shared)
        const recipe = narrowed(yield* credentials.current(base.name), "client")
        const address = options.address === undefined ? undefined : NetAddress.socketAddressFromInput(options.address)
        if (address?._tag === "Failure") return yield* invalid(SET_UP, base.name, `address: ${address.failure.message}`)
        // A connected socket has this field too.
        const link = linkTo(base, address?.success ?? (base as Partial<DtlsConnection>).remoteAddress)
        const clock = yield* Clock.Clock
        const association = yield* Effect.acquireRelease(
          orInvalid(
            SET_UP,
            link.name,
            () => new Association(new Session(lib, shared(lib, recipe), mtu), link, options, clock)
          ),
          (association) => Effect.sync(() => association.release())
        )
        const reading = yield* Effect.forkScoped(
          read(
            base,
            () => association,
            () => Effect.void
          ),
          { startImmediately: true }
        )
        const { policy } = recipe
        const connection = yield* association.handshake((session) => {
          useSuites(session, policy, options.psk === undefined ? policy.classic : policy.psk)
          return asClient(session, options, recipe, host)
        })
        return stoppingOnClose(connection, reading)
      }),

      acceptDtls: Effect.fnUntraced(function* <E, R>(base: DatagramBased, options: ServerOptions<E, R>) {
        const gate = yield* openGate({ ...(yield* prepare(base, options, "server", shared)), options })
        const admitted = Deferred.makeUnsafe<Association<E, R>, IOError.IOError>()
        let association: Association<E, R> | undefined
        yield* Effect.addFinalizer(() => Effect.sync(() => association?.release()))
        const onStranger = Effect.fnUntraced(function* (...[sender, payloads]: Parameters<Receiver["onDatagrams"]>) {
          for (const payload of payloads) {
            if (association !== undefined) yield* association.deliver([payload])
            else if (helloOf(payload) !== undefined) {
              yield* gate.knock(linkTo(base, sender), payload, (first) => (association = first))
            }
          }
          if (association !== undefined) yield* Deferred.succeed(admitted, association)
        })
        const reading = yield* read(base, () => association, onStranger).pipe(
          Effect.flatMap((error) => {
            const details = { operation: SHAKE_HANDS, target: base.name, description: "it ended before a client came" }
            return Deferred.fail(admitted, error ?? IOError.make("Eof", details))
          }),
          Effect.forkScoped({ startImmediately: true })
        )
        return stoppingOnClose(yield* gate.handshake(yield* Deferred.await(admitted)), reading)
      }),

      // A listener has contexts of its own, since it may outlive the layer that it was opened with.
      listenDtls: (base, options) =>
        makeContexts("DTLS").pipe(
          Effect.flatMap((own) => prepare(base, options, "server", own)),
          Effect.flatMap((setting) => openListener({ ...setting, options }))
        )
    }
  }
)
