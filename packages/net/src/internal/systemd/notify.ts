/** Sends one notice to the service manager: see sd_notify(3). */
import * as Environment from "@effect-gio/core/Environment"
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Socket from "../../Socket.ts"

/** The manager drops a notice of more than 4,096 bytes. */
const LINE_LIMIT = 1000

export const oneLine = (text: string): string =>
  text
    .slice(0, LINE_LIMIT)
    .toWellFormed()
    .replaceAll(/[\p{Cc}\p{Noncharacter_Code_Point}]/gu, " ")

export const notify = (
  assignments: ReadonlyArray<string>,
  descriptors: ReadonlyArray<FileDescriptor> = []
): Effect.Effect<void, IOError.IOError> =>
  Effect.flatMap(Environment.variable("NOTIFY_SOCKET"), (address) => {
    if (address === "") return Effect.void
    const failure = (reason: IOError.ReasonTag, description: string, cause?: unknown): IOError.IOError =>
      IOError.make(reason, { operation: "notify", target: `the service manager at ${address}`, description, cause })
    if (!/^[/@]./s.test(address))
      return failure("NotSupported", "NOTIFY_SOCKET must be an absolute path, or a name after @")
    return Effect.gen(function* () {
      const socket = yield* Socket.make({ family: "Unix", type: "datagram" })
      yield* socket.connect({ path: address.replace(/^@/, "\0") })
      const control = descriptors.length === 0 ? [] : [Socket.descriptors.make(descriptors)]
      yield* socket.send(assignments.join("\n"), { control })
    }).pipe(
      Effect.scoped,
      Effect.mapError((error) => failure(error.reason._tag, error.description, error))
    )
  })
