/** A datagram socket on libc. It is read on demand, so what nobody has asked for waits in the kernel. */
import { calls, Descriptor, READABLE, realDelay, WRITABLE } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import { constants } from "node:os"
import type { Inlet, Outgoing } from "./types.ts"
import { format } from "../address.ts"
import { AF_UNIX, attempt, libc, SHUT_RD, SHUT_WR, SOCK_DGRAM } from "../native/libc.ts"
import { adoptSocket, openSocket } from "../native/operations.ts"
import { hasEnded, isShutDown } from "../native/receiving.ts"
import { domainOf, encodeAddress, localAddressOf } from "../native/sockaddr.ts"
import { applyMode, checkMode, remover } from "../server/socketFile.ts"
import { removeIfStale } from "../server/staleFile.ts"
import { destinationOf, misdirected, type Plan, type SocketDriver } from "./backend.ts"
import { Batches, DATAGRAM_BYTES, SLOTS } from "./batches.ts"
import { applyOptions, canSegment, kernelDrops, setMembership } from "./nativeOptions.ts"

const SEGMENTED_BYTES = 65_000
const SHORTEST_RUN = 4
/** What the kernel says when the segments do not fit the path's MTU, or the device cannot take them. */
const cannotSegment = [constants.errno.EINVAL, constants.errno.EIO, constants.errno.EMSGSIZE]

export interface Use {
  readonly remote: NetAddress.SocketAddress | undefined
  /** Whether its peer can end it, as with sequenced packets. */
  readonly hasEnd: boolean
  /** Whether other processes must be able to go on using it. */
  readonly isShared: boolean
  readonly close: Effect.Effect<void, IOError.IOError>
}

export const drive = (descriptor: Descriptor, { remote, hasEnd, isShared, close }: Use, inlet: Inlet): SocketDriver => {
  const localAddress = localAddressOf(descriptor.fd)
  const name = format(remote ?? localAddress)
  const isUnix = NetAddress.isUnixPathAddress(localAddress)
  const batches = new Batches()
  let [drops, received, isWanted] = [0, 0, false]
  let last: { readonly address: Outgoing["address"]; readonly name: Uint8Array | undefined } | undefined
  const end = (description: string): void =>
    inlet.end(IOError.make("Closed", { operation: "receive from", target: name, description }))
  descriptor.whenClosed(() => end("it is closed"))

  /** Whether there may be more. */
  const read = (most: number): boolean => {
    if (descriptor.fd < 0) return false
    const datagrams = batches.receive(descriptor.fd, most, remote)
    if (datagrams === undefined) {
      if (libc.wouldBlock()) return false
      inlet.report(calls.error("receive from", name))
      return true
    }
    const isOver = hasEnd && datagrams.at(-1)?.payload.length === 0 && hasEnded(descriptor.fd)
    if (isOver) datagrams.length = datagrams.findLastIndex(({ payload }) => payload.length > 0) + 1
    received += datagrams.length
    inlet.push(datagrams)
    if (isOver) inlet.end()
    return datagrams.length === most
  }
  const reader = {
    onReady: (): void => {
      const before = received
      const mayHaveMore = read(SLOTS)
      if (received === before && !mayHaveMore && isShutDown(descriptor.fd)) return end("that direction is shut down")
      demand(isWanted, mayHaveMore)
    }
  }
  const demand = (wanted: boolean, mayHaveMore: boolean): void => {
    isWanted = wanted
    descriptor.leave(READABLE, reader)
    if (wanted && descriptor.fd >= 0) descriptor.wait(READABLE, reader, !mayHaveMore)
  }
  const hasRoom = (): boolean => descriptor.fd < 0 || libc.pollNow(descriptor.fd, WRITABLE) !== 0
  const load = (slot: number, message: Outgoing): IOError.IOError | undefined => {
    const { address, size } = message
    if (last === undefined || last.address !== address) {
      const destination = destinationOf(address, localAddress, remote)
      if (typeof destination === "string") return misdirected(address, name, destination)
      last = { address, name: destination && encodeAddress(destination) }
    }
    if (size > DATAGRAM_BYTES) {
      const description = `a datagram cannot have ${size} bytes`
      return IOError.make("MessageTooLarge", { operation: "send to", target: name, description })
    }
    batches.load(slot, message, last.name)
    return undefined
  }
  let segmentLimit = !isUnix && canSegment(descriptor.fd) ? Infinity : 0
  const sendLoaded = (messages: ReadonlyArray<Outgoing>, count: number): number => {
    const { size, address } = messages[0]!
    const most = size > 0 && size <= segmentLimit ? Math.min(count, Math.floor(SEGMENTED_BYTES / size)) : 0
    let run = 1
    while (run < most && messages[run]!.size === size && messages[run]!.address === address) run++
    if (run < SHORTEST_RUN) return batches.send(descriptor.fd, count)
    const sent = batches.sendSegmented(descriptor.fd, run, size)
    if (sent >= 0 || !cannotSegment.includes(calls.errno())) return sent
    segmentLimit = size - 1
    return batches.send(descriptor.fd, count)
  }

  return {
    name,
    localAddress,
    descriptor,
    send: (messages) =>
      Effect.suspend(() => {
        let count = 0
        for (; count < Math.min(messages.length, SLOTS); count++) {
          const error = load(count, messages[count]!)
          if (error !== undefined && count === 0) return error
          if (error !== undefined) break
        }
        const sent = sendLoaded(messages, count)
        if (sent >= 0 || libc.wouldBlock()) return Effect.succeed(Math.max(0, sent))
        const errno = calls.errno()
        return calls.error("send to", format(messages[0]!.address ?? remote ?? localAddress), errno)
      }),
    room: {
      check: Effect.sync(hasRoom),
      // An unconnected Unix socket is always said to be writable, even while the one it sends to is full.
      wait:
        isUnix && remote === undefined
          ? realDelay(1)
          : descriptor.when(WRITABLE, () => (hasRoom() ? Effect.void : undefined))
    },
    pull(count) {
      for (let left = count; left > 0; left -= SLOTS) if (!read(Math.min(left, SLOTS))) break
    },
    demand: (wanted) => demand(wanted, true),
    // A Unix sender then fails with `BrokenPipe`, where it would otherwise wait for room for ever. An inherited socket is
    // also the service manager's and the next process's, for whom it must go on working: see sd_listen_fds(3).
    shutdown: (direction) =>
      Effect.sync(() => {
        if (isShared || !(direction === "read" ? isUnix : hasEnd)) return
        calls.shutdown(descriptor.fd, direction === "read" ? SHUT_RD : SHUT_WR)
      }),
    close: () =>
      Effect.suspend(() => {
        drops = kernelDrops(descriptor.fd) ?? drops
        return close
      }),
    dropped: () => kernelDrops(descriptor.fd) ?? drops,
    setMembership: (membership, isMember) => Effect.suspend(() => setMembership(descriptor.fd, membership, isMember))
  }
}

/** Must not be interrupted. */
export const openNative = (plan: Plan, inlet: Inlet): Effect.Effect<SocketDriver, IOError.IOError> =>
  Effect.suspend(() => {
    const { local, remote, operation, target } = plan
    const isShared = typeof local === "number"
    const domain = domainOf(isShared ? localAddressOf(local) : (local ?? remote)!)
    const descriptor = isShared ? adoptSocket(local) : openSocket(domain, SOCK_DGRAM, 0, operation, target)
    if (!(descriptor instanceof Descriptor)) return descriptor
    const close = Effect.sync(() => descriptor.close())
    const aim = (how: "bind" | "connect", name: Uint8Array) =>
      attempt(operation, target, () => libc[how](descriptor.fd, name, name.length))

    return Effect.gen(function* () {
      yield* applyOptions(descriptor.fd, domain, plan)
      if (NetAddress.isUnixPathAddress(local)) {
        yield* checkMode(local, plan.mode, operation)
        yield* removeIfStale(local)
        yield* aim("bind", encodeAddress(local))
        descriptor.whenClosed(remover(local))
        yield* applyMode(local, plan.mode) ?? Effect.void
      } else if (typeof local === "object") yield* aim("bind", encodeAddress(local))
      // With no name at all the kernel picks an abstract one, so that the peer can answer.
      else if (!isShared && domain === AF_UNIX) yield* aim("bind", Uint8Array.of(AF_UNIX, 0))
      if (remote !== undefined) yield* aim("connect", encodeAddress(remote))
      return drive(descriptor, { remote, hasEnd: false, isShared, close }, inlet)
    }).pipe(Effect.onError(() => close))
  })
