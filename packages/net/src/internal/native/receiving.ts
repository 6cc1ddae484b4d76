/** One try at receiving on a `Socket`, and the descriptors that have come that way. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import { own, calls, copyOut, QUEUE, scratch } from "@effect-gio/core/internal/siblings"
import * as Effect from "effect/Effect"
import { descriptors, RECEIVED_LIMIT } from "./control.ts"
import { isRights, numbersIn } from "./controlBytes.ts"
import { libc, MSG_PEEK, POLLRDHUP } from "./libc.ts"
import { lastMessage, receiveMessage } from "./messages.ts"
import type { Received } from "./socketTypes.ts"

/** Such a socket is readable for ever, though a receive may find nothing. */
export const isShutDown = (fd: number): boolean => (libc.pollNow(fd, POLLRDHUP) & POLLRDHUP) !== 0

/** A sequenced-packet socket gives the same for its end as for an empty message. */
export const hasEnded = (fd: number): boolean => isShutDown(fd) && calls.queued(fd, QUEUE.UNREAD) <= 0

export class Receiver {
  private kept: Array<FileDescriptor.FileDescriptor> = []

  /** Nothing, with errno set, on failure. */
  receive(fd: number, maxBytes: number | undefined, peek: boolean): Received | undefined {
    const buffer = maxBytes !== undefined && maxBytes > scratch().length ? Buffer.allocUnsafeSlow(maxBytes) : scratch()
    const count = receiveMessage(fd, buffer, maxBytes ?? buffer.length, peek ? MSG_PEEK : 0)
    if (count < 0) return undefined
    let controlTruncated = lastMessage.isControlTruncated()
    const control = lastMessage.control().flatMap((message) => {
      if (!isRights(message)) return message
      const kept = this.keep(numbersIn(message))
      controlTruncated ||= kept === undefined
      return kept === undefined ? [] : descriptors.make(kept)
    })
    const [address, truncated] = [lastMessage.sender(), lastMessage.isTruncated()]
    return { payload: copyOut(buffer, count), address, control, truncated, controlTruncated }
  }

  /** Past the limit it closes them, so that a peer cannot use up the descriptors of a receiver that looks for none. */
  private keep(numbers: ReadonlyArray<number>): ReadonlyArray<FileDescriptor.FileDescriptor> | undefined {
    if (this.kept.length + numbers.length > RECEIVED_LIMIT) this.kept = this.kept.filter(({ fd }) => fd >= 0)
    if (this.kept.length + numbers.length > RECEIVED_LIMIT) {
      for (const fd of numbers) calls.close(fd)
      return undefined
    }
    const adopted = numbers.map((fd) => FileDescriptor.adoptUnsafe(own(fd)))
    this.kept.push(...adopted)
    return adopted
  }

  close(): void {
    for (const { close } of this.kept.splice(0)) Effect.runSync(close)
  }
}
