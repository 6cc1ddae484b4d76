/** A logger that writes to the journal's socket, in order and without ever waiting. */
import * as Environment from "@effect-gio/core/Environment"
import { CloseTimeout } from "@effect-gio/core/OutputStream"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Logger from "effect/Logger"
import type * as Scope from "effect/Scope"
import { fstatSync } from "node:fs"
import * as Socket from "../../Socket.ts"
import { type Entry, entryOf, toBytes, toLines } from "./entry.ts"
import { sealedFile } from "./sealedFile.ts"

const JOURNAL = "/run/systemd/journal/socket"

/** Past this many bytes that wait for the socket, entries go to standard error. */
const BACKLOG_LIMIT = 64 * 1024 * 1024

/** The variable is inherited by children whose output has been sent elsewhere, so it names the stream that it means. */
const isStandardError: Effect.Effect<boolean> = Effect.flatMap(Environment.variable("JOURNAL_STREAM"), (named) =>
  Effect.try(() => fstatSync(2, { bigint: true })).pipe(
    Effect.match({ onSuccess: ({ dev, ino }) => named === `${dev}:${ino}`, onFailure: () => false })
  )
)

const toStandardError = (entry: Entry): void => void process.stderr.write(toLines(entry))

const send = (socket: Socket.Socket, bytes: Uint8Array): Effect.Effect<unknown, unknown> =>
  Effect.catch(socket.send(bytes), () =>
    // Whether it was too large for a datagram or for the kernel's memory, it may still go as a file.
    Effect.scoped(
      Effect.flatMap(sealedFile(bytes), (file) => socket.send("", { control: [Socket.descriptors.make([file])] }))
    )
  )

const openWriter = Effect.fnUntraced(function* (path: string) {
  const socket = yield* Socket.make({ family: "Unix", type: "datagram" })
  yield* socket.connect({ path })
  const fork = Effect.runForkWith(yield* Effect.context())
  const backlog = new Map<Entry, Uint8Array>()
  let waitingBytes = 0
  let isOpen = true
  let sending: Fiber.Fiber<void> | undefined
  const sendAll = Effect.gen(function* () {
    for (const [entry, bytes] of backlog) {
      yield* Effect.catch(send(socket, bytes), () => Effect.sync(() => toStandardError(entry)))
      backlog.delete(entry)
      waitingBytes -= bytes.length
    }
  })
  yield* Effect.addFinalizer(() =>
    Effect.gen(function* () {
      if (sending !== undefined)
        yield* Effect.timeoutOption(Effect.interruptible(Fiber.await(sending)), yield* CloseTimeout)
      isOpen = false
      sending?.interruptUnsafe()
      for (const entry of backlog.keys()) toStandardError(entry)
    })
  )
  return (entry: Entry): void => {
    if (!isOpen || waitingBytes > BACKLOG_LIMIT) return toStandardError(entry)
    const bytes = toBytes(entry)
    waitingBytes += bytes.length
    backlog.set(entry, bytes)
    if (backlog.size === 1) sending = fork(sendAll)
  }
})

export const journalLoggers = ({
  identifier,
  socket
}: {
  readonly identifier?: string | undefined
  readonly socket?: string | undefined
}): Effect.Effect<ReadonlySet<Logger.Logger<unknown, unknown>>, never, Scope.Scope> =>
  Effect.gen(function* () {
    const present = yield* Logger.CurrentLoggers
    if (socket === undefined && !(yield* isStandardError)) return present
    const write = yield* Effect.catch(openWriter(socket ?? JOURNAL), ({ message }) => {
      toStandardError({ priority: 4, message: `Entries for the journal will have no fields. ${message}`, fields: [] })
      return Effect.succeed(toStandardError)
    })
    const own = identifier === undefined ? [] : [["SYSLOG_IDENTIFIER", identifier] as const]
    const logger = Logger.make((options) => {
      const entry = entryOf(options)
      write({ ...entry, fields: [...own, ...entry.fields] })
    })
    return new Set([...present, logger].filter((each) => each !== Logger.defaultLogger))
  })
