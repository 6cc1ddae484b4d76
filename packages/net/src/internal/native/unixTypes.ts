/** The types of `UnixSocket` that its machinery needs. */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import type * as IOError from "@effect-gio/core/IOError"
import type * as Effect from "effect/Effect"
import type * as NetAddress from "effect/net/NetAddress"
import type { SocketConnection } from "../connection/types.ts"

export interface UnixConnection extends SocketConnection<NetAddress.UnixPathAddress> {
  /**
   * Writes `data`, queued in order with `output.write`, and sends up to 253 descriptors with its first byte. They stay
   * the caller's, who keeps them open until this returns or is interrupted.
   */
  readonly sendWithDescriptors: (
    data: Uint8Array,
    descriptors: ReadonlyArray<FileDescriptor>
  ) => Effect.Effect<void, IOError.IOError>
  /**
   * The oldest `count` descriptors received so far, or fewer, which the caller must then close. A descriptor is here
   * once the byte it came with has been read. Those never taken are closed with the connection, and when more than
   * 1,024 wait, reading fails with `LimitExceeded`.
   */
  readonly takeDescriptors: (count: number) => ReadonlyArray<FileDescriptor>
}

/** Of the other process, as they were when it connected or began to listen. */
export interface Credentials {
  readonly uid: number
  readonly gid: number
  /** Zero for a process outside our PID namespace. */
  readonly pid: number
}
