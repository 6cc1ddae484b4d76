/**
 * Makes a client prove that it receives at its address before anything is kept for it (RFC 6347, section 4.2.1). The
 * answer to a first hello is smaller than the hello, so a forged sender gains nothing.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type { DatagramBased } from "@effect-gio/net/DatagramBased"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { createHmac, randomBytes } from "node:crypto"
import type { DtlsConnection, ServerOptions } from "../../DtlsConnection.ts"
import type { TlsError } from "../../TlsError.ts"
import type { Credentials } from "../credentials.ts"
import { orInvalid, SET_UP } from "../errors.ts"
import type { Recipe } from "../recipe.ts"
import { Association } from "./association.ts"
import type { ContextFor } from "../native/contexts.ts"
import { keyOf, type Link, sendAll } from "./link.ts"
import type { OpenSsl } from "../native/openssl.ts"
import { isPlain, recordsOf } from "./records.ts"
import { asServer, useSuites } from "../native/roles.ts"
import { Session } from "./session.ts"

/** A cookie is good in the period in which it was made, and in the next. */
const COOKIE_PERIOD_MILLIS = 60_000
const COOKIE_BYTES = 16

export interface Setting<Options, E, R> {
  readonly lib: OpenSsl
  readonly base: DatagramBased
  readonly options: Options
  readonly mtu: number
  readonly credentials: Credentials<E, R>
  readonly contextFor: ContextFor
}

export interface Gate<E, R> {
  /** Answers a hello, or gives `onAdmitted` the association that it begins, which is then the caller's to release. */
  readonly knock: (
    link: Link,
    hello: Uint8Array,
    onAdmitted: (association: Association<E, R>) => void
  ) => Effect.Effect<void>
  readonly handshake: (
    association: Association<E, R>
  ) => Effect.Effect<DtlsConnection, TlsError | IOError | E, Scope.Scope | R>
}

export const openGate: <E, R>(
  setting: Setting<ServerOptions<E, R>, E, R>
) => Effect.Effect<Gate<E, R>, TlsError | IOError | E, Scope.Scope | R> = Effect.fnUntraced(function* ({
  lib,
  base,
  options,
  mtu,
  credentials,
  contextFor
}) {
  // What is wrong with our own certificates is said now, and not to each client.
  let recipe = yield* credentials.current(base.name)
  const suitesOf = ({ policy }: Recipe): Array<string> => [options.psk === undefined ? "" : policy.psk, policy.classic]
  const open = (): Session => new Session(lib, contextFor(lib, { ...recipe, own: [] }), mtu)
  yield* orInvalid(SET_UP, base.name, () => {
    for (const own of recipe.own) contextFor(lib, { ...recipe, own: [own] })
    const trial = open()
    try {
      useSuites(trial, recipe.policy, ...suitesOf(recipe))
    } finally {
      trial.free()
    }
  })
  const clock = yield* Clock.Clock
  const secret = randomBytes(32)
  let spare: Session | undefined
  let isClosed = false
  yield* Effect.addFinalizer(() =>
    Effect.sync(() => {
      isClosed = true
      spare?.free()
    })
  )

  const cookiesFor = ({ address }: Link): Array<Uint8Array> => {
    const period = Math.floor(clock.currentTimeMillisUnsafe() / COOKIE_PERIOD_MILLIS)
    return [period, period - 1].map((each) =>
      createHmac("sha256", secret)
        .update(`${each} ${keyOf(address)}`)
        .digest()
        .subarray(0, COOKIE_BYTES)
    )
  }
  return {
    knock: (link, hello, onAdmitted) =>
      Effect.suspend(() => {
        const [record] = recordsOf(hello)
        if (isClosed || record === undefined || !isPlain(record)) return Effect.void
        if (spare === undefined) {
          spare = open()
          lib.SSL_set_accept_state(spare.ssl)
        }
        if (!spare.listen(record, () => cookiesFor(link))) return Effect.ignore(sendAll(link, spare.takeOutput()))
        const association = new Association(spare, link, options, clock)
        spare = undefined
        const rest = association.deliver(record.length < hello.length ? [hello.subarray(record.length)] : [])
        onAdmitted(association)
        return rest
      }),
    handshake: (association) =>
      Effect.flatMap(credentials.current(association.link.name), (current) => {
        recipe = current
        return association.handshake((session) => {
          useSuites(session, current.policy, ...suitesOf(current))
          return asServer(session, options, current, contextFor)
        })
      })
  }
})
