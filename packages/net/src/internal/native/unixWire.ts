/** A Unix stream socket that keeps the descriptors that come with its bytes. */
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import { disown, own, type Descriptor, READABLE, spell } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import type * as NetAddress from "effect/net/NetAddress"
import type { SocketConnection } from "../connection/types.ts"
import type { Link } from "../connection/link.ts"
import { linkOf } from "../connection/open.ts"
import { descriptors, RECEIVED_LIMIT, writeWithControl } from "./control.ts"
import { isRights, numbersIn } from "./controlBytes.ts"
import { lastMessage, receiveMessage } from "./messages.ts"
import type { UnixConnection } from "./unixTypes.ts"
import { NativeWire } from "./wire.ts"

export class UnixWire extends NativeWire {
  readonly untaken: Array<number> = []

  constructor(descriptor: Descriptor) {
    super(descriptor, true)
    this.canSplice = false
  }

  protected override receive(target: Uint8Array, length: number): number {
    const count = receiveMessage(this.descriptor.fd, target, length)
    if (count < 0) return count
    for (const message of lastMessage.control())
      if (isRights(message)) this.untaken.push(...numbersIn(message).map(own))
    if (lastMessage.isControlTruncated()) {
      return this.refuse("TooManyOpenFiles", "this process has no room for the descriptors that came")
    }
    if (this.untaken.length <= RECEIVED_LIMIT) return count
    for (const fd of this.untaken.splice(RECEIVED_LIMIT)) disown(fd)
    return this.refuse("LimitExceeded", `more than ${RECEIVED_LIMIT} descriptors wait to be taken`)
  }

  private refuse(reason: IOError.ReasonTag, description: string): number {
    this.shutReading()
    this.inlet!.fail(
      Cause.fail(IOError.make(reason, { operation: "read from", target: spell(this.label), description }))
    )
    return -1
  }

  /** A peer that goes on writing is told `EPIPE`, and so does not take its descriptors for delivered. */
  override discard(): void {
    this.rest()
    this.shutReading()
    this.descriptor.wake(READABLE)
  }

  override release(resets: boolean): void {
    for (const fd of this.untaken.splice(0)) disown(fd)
    super.release(resets)
  }
}

/** For a connection of a driver whose wires are these. */
export const withDescriptors = (connection: SocketConnection): UnixConnection => {
  const link = linkOf(connection) as Link<UnixWire>
  return {
    ...(connection as SocketConnection<NetAddress.UnixPathAddress>),
    sendWithDescriptors: (data, rights) =>
      rights.length === 0
        ? link.output.write(data)
        : writeWithControl(link, data, [descriptors.make(rights)], "send descriptors to"),
    takeDescriptors: (count) => link.wire.untaken.splice(0, count).map(FileDescriptor.adoptUnsafe)
  }
}
