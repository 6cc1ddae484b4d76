/** The way that descriptors travel beside the bytes of a stream. */
import { own } from "@effect-gio/core/internal/siblings"
import * as FileDescriptor from "@effect-gio/core/FileDescriptor"
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { closeAll } from "../connection/descriptors.ts"

type Descriptors = ReadonlyArray<FileDescriptor.FileDescriptor>

export interface DescriptorChannel {
  /** A message is only queued when it is sent, so it takes copies of its own. */
  readonly copy: (descriptors: Descriptors) => Descriptors | IOError
  /** Queued in order with the stream's writes. */
  readonly send: (bytes: Uint8Array, descriptors: Descriptors) => Effect.Effect<void, IOError>
  readonly take: (count: number) => Descriptors
}

const copier =
  (native: Native.Native): DescriptorChannel["copy"] =>
  (descriptors) => {
    const copies: Array<FileDescriptor.FileDescriptor> = []
    for (const descriptor of descriptors) {
      const fd = native.duplicate(descriptor.fd)
      if (fd >= 0) copies.push(FileDescriptor.adoptUnsafe(own(fd)))
      else {
        const error = native.error("send", `descriptor ${descriptor.fd}`)
        closeAll(copies)
        return error
      }
    }
    return copies
  }

interface Passing extends IOStream {
  readonly sendWithDescriptors: DescriptorChannel["send"]
  readonly takeDescriptors: DescriptorChannel["take"]
}

const canPass = (stream: IOStream): stream is Passing => "sendWithDescriptors" in stream && "takeDescriptors" in stream

export const channelOf = (stream: IOStream): Effect.Effect<DescriptorChannel | undefined> =>
  Effect.map(Native.optional, (native) =>
    native === undefined || !canPass(stream)
      ? undefined
      : {
          copy: copier(native),
          send: (bytes, descriptors) => stream.sendWithDescriptors(bytes, descriptors),
          take: (count) => stream.takeDescriptors(count)
        }
  )

/** The channels for the two ends of a pair in memory. */
export const channelPair = (
  a: IOStream,
  b: IOStream
): Effect.Effect<ReadonlyArray<DescriptorChannel>, never, Scope.Scope> =>
  Effect.gen(function* () {
    const native = yield* Native.optional
    if (native === undefined) return []
    const copy = copier(native)
    const inboxes: ReadonlyArray<Array<FileDescriptor.FileDescriptor>> = [[], []]
    let isOpen = true
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        isOpen = false
        closeAll(inboxes.flat())
      })
    )
    return [a, b].map(({ output }, end): DescriptorChannel => ({
      copy,
      send: (bytes, descriptors) =>
        Effect.suspend(() => {
          const copies = isOpen ? copy(descriptors) : []
          if (copies instanceof Error) return copies
          inboxes[1 - end]!.push(...copies)
          return output.write(bytes)
        }),
      take: (count) => inboxes[end]!.splice(0, count)
    }))
  })

/** Closes the descriptors that have come and were not taken, and tells whether there were any. */
export const closeUntaken = (stream: IOStream): boolean => {
  const untaken = canPass(stream) ? stream.takeDescriptors(Number.MAX_SAFE_INTEGER) : []
  closeAll(untaken)
  return untaken.length > 0
}
