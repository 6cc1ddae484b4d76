/** One notification that is followed: what the user does with it, replacing it and withdrawing it. */
import * as IOError from "@effect-gio/core/IOError"
import { DBusConnection } from "@effect-gio/dbus/DBusConnection"
import type { Message } from "@effect-gio/dbus/DBusMessage"
import * as DBusName from "@effect-gio/dbus/DBusName"
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Queue from "effect/Queue"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import * as Stream from "effect/Stream"
import { asIOError } from "../bus.ts"
import { buttonsOf, type Content } from "./content.ts"
import { AT, close, isServing, NAME, OPERATION, post, type Posted } from "./server.ts"

export type Event<Button extends string = string> =
  /** The token lets a window take the focus. Most servers close the notification next. */
  | { readonly _tag: "Pressed"; readonly button: Button; readonly activationToken: string | undefined }
  /** `other` includes the server going away. */
  | { readonly _tag: "Closed"; readonly reason: "expired" | "dismissed" | "withdrawn" | "other" }

export interface Shown<Button extends string = string> {
  /** Whether the server says that it shows buttons. If not, no press may ever come. */
  readonly showsButtons: boolean
  /**
   * For one consumer, from the moment it was shown until the scope closes. Past 1,024 unread events it fails with
   * `LimitExceeded`. A server that goes away counts as `Closed`.
   */
  readonly events: Stream.Stream<Event<Button>, IOError.IOError>
  /** Changes it in place, or shows it again if it has been closed. */
  readonly replace: (content: Content<Button>) => Effect.Effect<void, IOError.IOError>
  /** Idempotent. */
  readonly withdraw: Effect.Effect<void, IOError.IOError>
}

const REASONS = ["expired", "dismissed", "withdrawn"] as const
const UNREAD_LIMIT = 1024
const FAREWELL = "1 second"

export const showFollowed = Effect.fnUntraced(function* (
  bus: DBusConnection,
  first: Content
): Effect.fn.Return<Shown, IOError.IOError, Scope.Scope> {
  const queue = yield* Queue.bounded<Event, IOError.IOError | Cause.Done>(UNREAD_LIMIT)
  // A signal can come before the answer that gives its id, so it waits for the call.
  const lock = Semaphore.makeUnsafe(1)
  const buttons = new Set<string>()
  let current: Posted | undefined
  let activationToken: string | undefined
  let isOpen = true
  const failure = (reason: IOError.ReasonTag, description: string): IOError.IOError =>
    IOError.make(reason, { operation: "follow a notification of", target: NAME, description })
  const tell = (event: Event): Effect.Effect<unknown> =>
    Effect.suspend(() => {
      if (event._tag === "Closed") current = undefined
      activationToken = undefined
      if (Queue.offerUnsafe(queue, event)) return Effect.void
      return Queue.fail(queue, failure("LimitExceeded", `more than ${UNREAD_LIMIT} events were waiting to be read`))
    })

  const onSignal = ({ sender, member, signature, body: [id, detail] }: Message): Effect.Effect<unknown> => {
    if (current === undefined || sender !== current.server || id !== current.id) return Effect.void
    if (member === "NotificationClosed" && signature === "uu") {
      return tell({ _tag: "Closed", reason: REASONS[Number(detail) - 1] ?? "other" })
    }
    if (typeof detail !== "string") return Effect.void
    if (member === "ActivationToken") activationToken = detail
    const isPress = member === "ActionInvoked" && buttons.has(detail)
    return isPress ? tell({ _tag: "Pressed", button: detail, activationToken }) : Effect.void
  }
  const signals = yield* Effect.mapError(bus.subscribe({ ...AT, sender: NAME }), asIOError(OPERATION, NAME))
  const owners = yield* DBusName.watch(NAME).pipe(
    Effect.provideService(DBusConnection, bus),
    Effect.mapError(asIOError(OPERATION, NAME))
  )
  // The news may be older than the notification. Asking also lets the server's last signals go first.
  const onVanished = Effect.gen(function* () {
    const posted = yield* lock.withPermit(Effect.sync(() => current))
    if (posted === undefined || (yield* isServing(bus, posted))) return
    yield* lock.withPermit(
      Effect.suspend(() => (current === posted ? tell({ _tag: "Closed", reason: "other" }) : Effect.void))
    )
  })
  for (const reactions of [
    Stream.runForEach(signals, (signal) => lock.withPermit(Effect.suspend(() => onSignal(signal)))),
    Stream.runForEach(owners, ({ _tag }) => (_tag === "Vanished" ? onVanished : Effect.void))
  ]) {
    yield* Effect.forkScoped(Effect.catch(reactions, (error) => Queue.fail(queue, error)))
  }

  const replace = (content: Content): Effect.Effect<Posted, IOError.IOError> =>
    Effect.gen(function* () {
      if (!isOpen) return yield* failure("Closed", "its scope has ended")
      const posted = yield* post(bus, content, current)
      for (const [name] of buttonsOf(content)) buttons.add(name)
      if (isOpen) current = posted
      else yield* close(bus, posted, true)
      return posted
      // It outlives an interruption, since only its answer tells which notification to withdraw.
    }).pipe(
      (posting) => lock.withPermit(posting),
      Effect.forkDetach({ startImmediately: true }),
      Effect.flatMap(Fiber.join)
    )
  const withdrawNow = (noReply?: boolean): Effect.Effect<void, IOError.IOError> =>
    Effect.suspend(() =>
      current === undefined
        ? Effect.void
        : Effect.tap(close(bus, current, noReply), tell({ _tag: "Closed", reason: "withdrawn" }))
    )

  yield* Effect.addFinalizer((exit) => {
    isOpen = false
    const farewell = Exit.isSuccess(exit) ? withdrawNow() : Effect.andThen(withdrawNow(true), bus.flush)
    return Effect.andThen(Effect.ignore(Effect.timeout(Effect.interruptible(farewell), FAREWELL)), Queue.end(queue))
  })
  const { showsButtons } = yield* replace(first)
  return {
    showsButtons,
    events: Stream.fromQueue(queue),
    replace: (content) => Effect.asVoid(replace(content)),
    withdraw: lock.withPermit(withdrawNow())
  }
})
