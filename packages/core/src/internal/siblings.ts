/**
 * What the other packages of this project build their sockets and watchers on. It is no part of the public API, and may
 * change in any release.
 */
export { type DuplexHooks, openDuplex } from "./adapters/duplex.ts"
export { descriptorOfSocket } from "./adapters/nodeSocket.ts"
export { feed } from "./adapters/nodeStream.ts"
export { allocate, copyOut, LARGE_BYTES, toChunk } from "./streams/buffers.ts"
export { realDelay, withinCloseTimeout } from "./streams/closing.ts"
export type { Done, Driver, Transfer, Write } from "./streams/driver.ts"
export { Reader, type Waiter as ReaderWaiter } from "./streams/reader.ts"
export { type DirectSource, type Inlet, type Name, type Source, spell } from "./streams/source.ts"
export { CurrentUpper, Upper } from "./streams/upper.ts"
export { accountsForDelivery, asCourtesy, Writer } from "./streams/writer.ts"
export { borrowed } from "./system/borrowed.ts"
export { calls, O_CLOEXEC, O_NONBLOCK, QUEUE } from "./system/calls.ts"
export { type Activity, Channel, MSG_DONTWAIT, MSG_NOSIGNAL, scratch } from "./system/channel.ts"
export { type Condition, Descriptor, READABLE, type Waiter, WRITABLE } from "./system/descriptor.ts"
export { disown, own } from "./system/ownership.ts"
export { Underlying, underlyingOf } from "./streams/underlying.ts"
export { keepSpare, withSpare } from "./system/reactor.ts"
export { handOver } from "./streams/handOver.ts"
