/**
 * Anything that carries whole messages: a UDP socket, a Unix datagram socket, a DTLS connection.
 *
 * Every operation that can wait takes a `timeout`. With none it waits until it is done. With zero it does what it can
 * at once, and fails with `WouldBlock` if that is nothing. With any other it returns what it has done by then, and
 * fails with `TimedOut` if that is nothing. A batch fails only if it made no progress.
 *
 * A receive takes its datagrams in one step, at its end, so one that is interrupted loses none. An interrupted send has
 * sent some first part of its batch. Several fibers may send and receive at once. The scope closes it.
 */
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { openEndpoint } from "./internal/datagram/endpoint.ts"
import type { DatagramBased, Driver, Inlet } from "./internal/datagram/types.ts"

export type {
  BatchOptions,
  Condition,
  Datagram,
  DatagramBased,
  Direction,
  Driver,
  Inlet,
  Message,
  Outgoing,
  Payload,
  Scattered,
  Statistics,
  WaitOptions
} from "./internal/datagram/types.ts"

/** Builds one, with all the guarantees above, on a driver. `open` is not interrupted, so it must not wait for a peer. */
export const make: <E, R>(
  open: (inlet: Inlet) => Effect.Effect<Driver, E, R>
) => Effect.Effect<DatagramBased, E, R | Scope.Scope> = openEndpoint
