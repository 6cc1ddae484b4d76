/** A datagram socket on libc. It is read on demand, so what nobody has asked for waits in the kernel. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as NetAddress from "effect/net/NetAddress"
import { constants } from "node:os"
import type { Inlet, Outgoing } from "./types.ts"
import { format } from "../address.ts"
import { AF_UNIX, attempt, type Libc, SHUT_RD, SOCK_DGRAM } from "../native/libc.ts"
import { Readiness } from "../native/readiness.ts"
import { domainOf, encodeAddress, localAddressOf } from "../native/sockaddr.ts"
import { applyMode, checkMode, remover, removeIfStale } from "../server/socketFile.ts"
import { destinationOf, misdirected, type Plan, type SocketDriver } from "./backend.ts"
import { Batches, DATAGRAM_BYTES, SLOTS } from "./batches.ts"
import { applyOptions, canSegment, kernelDrops, setMembership } from "./nativeOptions.ts"

const POLLOUT = 4
const SEGMENTED_BYTES = 65_000
const SHORTEST_RUN = 4
/** What the kernel says when the segments do not fit the path's MTU, or the device cannot take them. */
const cannotSegment = [constants.errno.EINVAL, constants.errno.EIO, constants.errno.EMSGSIZE]

/** An unconnected Unix socket is always said to be writable, even while the one it sends to is full. */
const retryPause = Effect.callback<void>((resume) => {
  const timer = setTimeout(() => resume(Effect.void), 1)
  return Effect.sync(() => clearTimeout(timer))
})

const drive = (
  libc: Libc,
  descriptor: number,
  localAddress: NetAddress.SocketAddress,
  { local, remote }: Plan,
  inlet: Inlet,
  removeFile: () => void
): SocketDriver => {
  let fd = descriptor
  const name = format(remote ?? localAddress)
  const isUnix = NetAddress.isUnixPathAddress(localAddress)
  const readiness = new Readiness(libc, fd)
  const batches = new Batches(libc)
  let [drops, isWanted] = [0, false]
  let last: { readonly address: Outgoing["address"]; readonly name: Uint8Array | undefined } | undefined

  /** Whether there may be more. */
  const read = (most: number): boolean => {
    const datagrams = batches.receive(fd, most, remote)
    if (datagrams !== undefined) inlet.push(datagrams)
    else if (!libc.wouldBlock()) inlet.report(libc.error("receive from", name))
    return datagrams?.length === most
  }
  const onReadable = (): void => {
    read(SLOTS)
    if (isWanted) readiness.whenReadable(onReadable)
  }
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
  let segmentLimit = !isUnix && canSegment(libc, fd) ? Infinity : 0
  const sendLoaded = (messages: ReadonlyArray<Outgoing>, count: number): number => {
    const { size, address } = messages[0]!
    const most = size > 0 && size <= segmentLimit ? Math.min(count, Math.floor(SEGMENTED_BYTES / size)) : 0
    let run = 1
    while (run < most && messages[run]!.size === size && messages[run]!.address === address) run++
    if (run < SHORTEST_RUN) return batches.send(fd, count)
    const sent = batches.sendSegmented(fd, run, size)
    if (sent >= 0 || !cannotSegment.includes(libc.errno())) return sent
    segmentLimit = size - 1
    return batches.send(fd, count)
  }

  return {
    name,
    localAddress,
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
        const errno = libc.errno()
        return libc.error("send to", format(messages[0]!.address ?? remote ?? localAddress), errno)
      }),
    room: {
      check: Effect.sync(() => libc.pollNow(Int32Array.of(fd, POLLOUT), 1, 0) > 0),
      wait: isUnix && remote === undefined ? retryPause : readiness.writable
    },
    pull(count) {
      for (let left = count; left > 0 && fd >= 0; left -= SLOTS) if (!read(Math.min(left, SLOTS))) break
    },
    demand(wanted) {
      isWanted = wanted
      readiness.whenReadable(wanted ? onReadable : undefined)
    },
    // A Unix sender then fails with `BrokenPipe`, where it would otherwise wait for room for ever. An inherited socket is
    // also the service manager's and the next process's, for whom it must go on working: see sd_listen_fds(3).
    shutdown: (direction) =>
      Effect.sync(() => {
        if (isUnix && direction === "read" && typeof local !== "number") libc.shutdown(fd, SHUT_RD)
      }),
    close: () =>
      Effect.sync(() => {
        drops = kernelDrops(libc, fd) ?? drops
        readiness.close()
        libc.close(fd)
        fd = -1
        removeFile()
      }),
    dropped: () => kernelDrops(libc, fd) ?? drops,
    setMembership: (membership, isMember) => Effect.suspend(() => setMembership(libc, fd, membership, isMember))
  }
}

/** Must not be interrupted. */
export const openNative = (libc: Libc, plan: Plan, inlet: Inlet): Effect.Effect<SocketDriver, IOError.IOError> =>
  Effect.suspend(() => {
    const { local, remote, operation, target } = plan
    const call = (make: () => number): Effect.Effect<number, IOError.IOError> => attempt(libc, operation, target, make)
    let fd = -1
    let removeFile = (): void => {}
    const aim = (how: "bind" | "connect", name: Uint8Array) => call(() => libc[how](fd, name, name.length))

    return Effect.gen(function* () {
      if (typeof local === "number") {
        fd = local
        yield* applyOptions(libc, fd, domainOf(localAddressOf(libc, fd)), plan)
      } else {
        const domain = domainOf((local ?? remote)!)
        fd = yield* call(() => libc.socket(domain, SOCK_DGRAM))
        yield* applyOptions(libc, fd, domain, plan)
        if (NetAddress.isUnixPathAddress(local)) {
          yield* checkMode(local, plan.mode, operation)
          yield* removeIfStale(local)
          yield* aim("bind", encodeAddress(local))
          removeFile = remover(local)
          yield* applyMode(local, plan.mode)
        } else if (local !== undefined) yield* aim("bind", encodeAddress(local))
        // With no name at all the kernel picks an abstract one, so that the peer can answer.
        else if (domain === AF_UNIX) yield* aim("bind", Uint8Array.of(AF_UNIX, 0))
      }
      if (remote !== undefined) yield* aim("connect", encodeAddress(remote))
      return drive(libc, fd, localAddressOf(libc, fd), plan, inlet, removeFile)
    }).pipe(
      Effect.onError(() =>
        Effect.sync(() => {
          if (fd >= 0) libc.close(fd)
          removeFile()
        })
      )
    )
  })
