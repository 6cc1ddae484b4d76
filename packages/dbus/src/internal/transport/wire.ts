/** The built-in transport: the wire format over a stream that has been authenticated. */
import type * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type { Message } from "../../DBusMessage.ts"
import type { Credentials, DBusTransport, Receive } from "../../DBusTransport.ts"
import { makeFramer, type Push } from "../codec/framer.ts"
import { readBody, readHeader, unreadable } from "../codec/message.ts"
import { noDescriptors } from "../codec/reader.ts"
import { readHead } from "../codec/skim.ts"
import { closeAll } from "../connection/descriptors.ts"
import { debugLog } from "./debug.ts"
import type { DescriptorChannel } from "./descriptorChannel.ts"
import { feed } from "./intake.ts"
import { Outbox } from "./outbox.ts"

/** Up to this size, decoding a message costs about as little as asking whether to. */
const SMALL_BYTES = 4096

export interface WireOptions {
  readonly credentials?: Credentials | undefined
  /** Set if both ends agreed to pass descriptors. */
  readonly descriptors?: DescriptorChannel | undefined
  /** For streams in memory, where two ends that keep answering each other would never let the event loop turn. */
  readonly yields?: boolean | undefined
}

export const makeWire = (stream: IOStream, options: WireOptions = {}): Effect.Effect<DBusTransport> =>
  Effect.gen(function* () {
    const { name } = stream.input
    const log = yield* debugLog("transport")
    const takeDescriptors = options.descriptors?.take ?? (() => noDescriptors)
    const outbox = new Outbox(stream.output, yield* Effect.context(), options.descriptors, log)
    let serial = 0

    const read = (receive: Receive, wants?: (head: Message) => boolean): Effect.Effect<never, IOError.IOError> => {
      const push = makeFramer((reader, offset, size) => {
        const message = readHeader(reader, offset, size, takeDescriptors)
        if (message === undefined) return closeAll(reader.descriptors)
        let problem: IOError.IOError | undefined
        try {
          const isAsked = wants !== undefined && size > SMALL_BYTES
          if (isAsked) message.body = readHead(reader, message.signature)
          if (!isAsked || wants(message)) message.body = readBody(reader, message.signature)
        } catch (thrown) {
          message.body = []
          problem = unreadable(thrown, message.sender ?? name)
        }
        receive(message, problem)
      })
      const pushCorked: Push = (chunk, lent) => {
        log?.(`Read ${chunk.length} bytes from ${name}`)
        // What the messages of one chunk cause to be sent leaves together, without waiting for a tick.
        outbox.corked = true
        try {
          return push(chunk, lent)
        } finally {
          outbox.corked = false
          outbox.write()
        }
      }
      return feed(stream.input, pushCorked, options.yields === true)
    }

    return {
      name,
      credentials: options.credentials,
      nextSerial: () => (serial = (serial % 0xffff_ffff) + 1),
      send: (message, limits) => outbox.add(message, limits),
      isCongested: () => outbox.isCongested,
      flush: outbox.flush,
      run: (receive, wants) => Effect.raceFirst(read(receive, wants), Deferred.await(outbox.broken))
    }
  })
