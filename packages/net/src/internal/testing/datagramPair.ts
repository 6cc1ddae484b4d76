/** A network of two ends in memory, as bad as asked for. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Random from "effect/Random"
import type * as Scope from "effect/Scope"
import * as NetAddress from "effect/net/NetAddress"
import * as DatagramBased from "../../DatagramBased.ts"
import { format } from "../address.ts"
import { gather } from "../datagram/messages.ts"

export interface DatagramPairOptions {
  /** The same seed picks the same fate for the nth datagram of each direction. */
  readonly seed?: number | string | undefined
  /** The chance, from 0 to 1, that a datagram is lost. */
  readonly loss?: number | undefined
  /** The chance that it arrives twice. */
  readonly duplication?: number | undefined
  /** The chance that it is held back until the next has arrived, or else until the event loop turns. */
  readonly reordering?: number | undefined
  /** A larger datagram fails with `MessageTooLarge`. 65,507 by default, as for UDP. */
  readonly maxSize?: number | undefined
}

type End = DatagramBased.DatagramBased & {
  /** Made up, for code that tells its peers apart. */
  readonly localAddress: NetAddress.InetAddress
  readonly remoteAddress: NetAddress.InetAddress
}

const openEnd = Effect.fnUntraced(function* (
  side: 0 | 1,
  inlets: Array<DatagramBased.Inlet>,
  { seed = 1, loss = 0, duplication = 0, reordering = 0, maxSize = 65_507 }: DatagramPairOptions
): Effect.fn.Return<End, never, Scope.Scope> {
  const localAddress = NetAddress.inetAddressUnsafe(NetAddress.ipv4Loopback, 1 + side)
  const remoteAddress = NetAddress.inetAddressUnsafe(NetAddress.ipv4Loopback, 2 - side)
  const name = `${format(remoteAddress)} in memory`
  const random = yield* Random.withSeed(Random.Random, `${seed} ${side}`)
  const held: Array<DatagramBased.Datagram> = []
  let timer: NodeJS.Immediate | undefined

  const release = (): void => void inlets[1 - side]!.push(held.splice(0))
  const carry = (message: DatagramBased.Outgoing, arrivals: Array<DatagramBased.Datagram>): void => {
    const [isLost, isDoubled, isHeld] = [loss, duplication, reordering].map(
      (chance) => random.nextDoubleUnsafe() < chance
    )
    if (isLost) return
    const copy = (): DatagramBased.Datagram => ({ payload: gather(message), address: localAddress, truncated: false })
    const copies = isDoubled ? [copy(), copy()] : [copy()]
    if (isHeld) held.push(...copies)
    else arrivals.push(...copies, ...held.splice(0))
  }
  const send = (messages: ReadonlyArray<DatagramBased.Outgoing>): Effect.Effect<number, IOError.IOError> => {
    const tooLarge = messages.findIndex(({ size }) => size > maxSize)
    if (tooLarge === 0) {
      const description = `a datagram can have at most ${maxSize} bytes`
      return IOError.make("MessageTooLarge", { operation: "send to", target: name, description })
    }
    const sent = tooLarge < 0 ? messages : messages.slice(0, tooLarge)
    const arrivals: Array<DatagramBased.Datagram> = []
    for (const message of sent) carry(message, arrivals)
    clearImmediate(timer)
    if (held.length > 0) timer = setImmediate(release)
    inlets[1 - side]!.push(arrivals)
    return Effect.succeed(sent.length)
  }
  const close = Effect.sync(() => {
    clearImmediate(timer)
    if (held.length > 0) release()
  })
  const end = yield* DatagramBased.make((inlet) => {
    inlets[side] = inlet
    return Effect.succeed({ name, send: (messages) => Effect.suspend(() => send(messages)), close: () => close })
  })
  return Object.assign(end, { localAddress, remoteAddress })
})

/** Each end receives what the other sends, whatever address a message names. As with UDP, closing tells nobody. */
export const datagramPair = (
  options: DatagramPairOptions = {}
): Effect.Effect<readonly [End, End], never, Scope.Scope> =>
  Effect.suspend(() => {
    const inlets: Array<DatagramBased.Inlet> = []
    return Effect.all([openEnd(0, inlets, options), openEnd(1, inlets, options)])
  })
