/** Sorts the datagrams of one socket among many associations. */
import * as IOError from "@effect-gio/core/IOError"
import type { Datagram } from "@effect-gio/net/DatagramBased"
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import * as Latch from "effect/Latch"
import * as Scope from "effect/Scope"
import type { DtlsConnection } from "../../DtlsConnection.ts"
import type { DtlsListener, ListenOptions } from "../../DtlsListener.ts"
import type { TlsError } from "../../TlsError.ts"
import { withDeadline } from "../deadline.ts"
import type { Association } from "./association.ts"
import { openGate, type Setting } from "./gate.ts"
import { keyOf, linkTo, pump } from "./link.ts"
import { helloOf } from "./records.ts"

interface Entry<E = unknown, R = unknown> {
  readonly association: Association<E, R>
  /** The client's random, which tells a repeated hello from a new one. */
  readonly hello: string
}

/**
 * A client that has restarted shakes hands beside its old association, which ends only when that succeeds. So neither
 * a forged hello nor a replayed one can end it (RFC 6347, section 4.2.8).
 */
interface Peer {
  established?: Entry | undefined
  pending?: Entry | undefined
}

interface Ready {
  readonly connection: DtlsConnection
  readonly scope: Scope.Closeable
}

const ended = ({ link }: Association, reason: IOError.ReasonTag, description: string): IOError.IOError =>
  IOError.make(reason, { operation: "talk to", target: link.name, description })

const expire = Effect.fnUntraced(function* (association: Association, idleMillis: number) {
  for (let left = idleMillis; left > 0; left = association.lastHeard + idleMillis - association.now()) {
    if ((yield* Effect.timeoutOption(association.released.await, left))._tag === "Some") return
  }
  association.release(
    ended(association, "TimedOut", `it sent nothing for ${Duration.format(Duration.millis(idleMillis))}`)
  )
})

const logFailure = (error: unknown): Effect.Effect<void> =>
  Effect.logDebug(error instanceof Error ? error.message : error)

export const openListener: <E, R>(
  setting: Setting<ListenOptions<E, R>, E, R>
) => Effect.Effect<DtlsListener, TlsError | IOError.IOError | E, Scope.Scope | R> = Effect.fnUntraced(function* <E, R>(
  setting: Setting<ListenOptions<E, R>, E, R>
) {
  const { base, options } = setting
  const { maxAssociations = 10_000, onError = logFailure } = options
  const idleMillis = Duration.toMillis(options.idleTimeout ?? "5 minutes")
  const gate = yield* openGate(setting)
  const fibers = yield* FiberSet.make()
  const fork = yield* FiberSet.runtime(fibers)<R>()
  const peers = new Map<string, Peer>()
  const ready = new Set<Ready>()
  const hasNews = Latch.makeUnsafe(false)
  let failure: IOError.IOError | undefined
  let refused = 0

  const live = (key: string, peer: Peer, entry: Entry<E, R>): Effect.Effect<void, never, R> => {
    const { association } = entry
    // It passes to whoever accepts the connection, so that what is queued can still be read after the association ends.
    const scope = Scope.makeUnsafe()
    let offer: Ready | undefined
    const shake = Scope.provide(
      withDeadline(gate.handshake(association), "DTLS", association.link.name, options),
      scope
    )
    const run = Effect.flatMap(shake, (connection) => {
      if (peer.pending !== entry) return Effect.void
      const old = peer.established?.association
      peer.established = entry
      peer.pending = undefined
      old?.release(ended(old, "ConnectionReset", "it has begun a new association from the same address"))
      ready.add((offer = { connection, scope }))
      hasNews.openUnsafe()
      return expire(association, idleMillis)
    })
    const forget = Effect.suspend(() => {
      association.release()
      if (peer.pending === entry) peer.pending = undefined
      if (peer.established === entry) peer.established = undefined
      if ((peer.pending ?? peer.established) === undefined && peers.get(key) === peer) peers.delete(key)
      return offer === undefined || ready.delete(offer) ? Scope.close(scope, Exit.interrupt()) : Effect.void
    })
    return Effect.ensuring(run, forget).pipe(
      Effect.catch((error) => (failure === undefined ? onError(error, association.link.address) : Effect.void)),
      Effect.catchDefect((defect) =>
        Effect.logError(`A handshake with ${association.link.name} died`, Cause.die(defect))
      )
    )
  }

  const admit = (key: string, entry: Entry<E, R>): void => {
    if (!peers.has(key) && peers.size >= maxAssociations) {
      refused++
      return entry.association.release()
    }
    const peer = peers.get(key) ?? {}
    const stale = peer.pending?.association
    peer.pending = entry
    peers.set(key, peer)
    stale?.release(ended(stale, "ConnectionReset", "it began its handshake anew"))
    fork(live(key, peer, entry))
  }

  const deliver = (peer: Peer | undefined, payloads: ReadonlyArray<Uint8Array>): Effect.Effect<void> => {
    const { established, pending } = peer ?? {}
    const first = established?.association.deliver(payloads) ?? Effect.void
    return pending === undefined ? first : Effect.flatMap(first, () => pending.association.deliver(payloads))
  }

  const oneByOne = Effect.fnUntraced(function* (sender: Datagram["address"], payloads: ReadonlyArray<Uint8Array>) {
    const key = keyOf(sender)
    for (const payload of payloads) {
      const [peer, hello] = [peers.get(key), helloOf(payload)]
      if (hello === undefined || hello === peer?.pending?.hello) yield* deliver(peer, [payload])
      else if (hello !== peer?.established?.hello) {
        yield* gate.knock(linkTo(base, sender), payload, (association) => admit(key, { association, hello }))
      }
    }
  })

  const stop = (error: IOError.IOError): void => {
    failure ??= error
    for (const { established, pending } of Array.from(peers.values())) {
      for (const entry of [established, pending]) {
        entry?.association.release(ended(entry.association, "Closed", "its listener is closed"))
      }
    }
    hasNews.openUnsafe()
  }
  const closed = (): IOError.IOError =>
    IOError.make("Closed", { operation: "accept on", target: base.name, description: "the listener is closed" })

  const reading = yield* pump(base, {
    onDatagrams: (sender, payloads) =>
      payloads.some((payload) => helloOf(payload) !== undefined)
        ? oneByOne(sender, payloads)
        : deliver(peers.get(keyOf(sender)), payloads),
    // There is no telling which peer it is about.
    onTrouble: () => {}
  }).pipe(
    Effect.match({ onSuccess: () => stop(closed()), onFailure: stop }),
    Effect.forkScoped({ startImmediately: true })
  )

  const close = Effect.uninterruptible(
    Effect.andThen(
      Fiber.interrupt(reading),
      Effect.suspend(() => {
        stop(closed())
        return FiberSet.clear(fibers)
      })
    )
  )
  yield* Effect.addFinalizer(() => close)

  const accept: DtlsListener["accept"] = Effect.uninterruptibleMask((restore) =>
    Effect.suspend(() => {
      if (failure !== undefined) return failure
      const [next] = ready
      if (next === undefined) {
        hasNews.closeUnsafe()
        return restore(Effect.andThen(hasNews.await, accept))
      }
      ready.delete(next)
      return Effect.as(
        Effect.addFinalizer((exit) => Scope.close(next.scope, exit)),
        next.connection
      )
    })
  )
  return { name: base.name, accept, close, statistics: Effect.sync(() => ({ associations: peers.size, refused })) }
})
