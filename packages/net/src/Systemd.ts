/**
 * A life under systemd, or any manager that speaks sd_notify(3). Where `NOTIFY_SOCKET` is not set, nothing happens. Where
 * it is, a notice needs koffi, and fails with `NotSupported` without. Variables are read through Effect's `ConfigProvider`.
 */
import type { FileDescriptor } from "@effect-gio/core/FileDescriptor"
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import type * as Scope from "effect/Scope"
import { journalLoggers } from "./internal/systemd/journal.ts"
import { notify, oneLine } from "./internal/systemd/notify.ts"
import { checkName, takeStored } from "./internal/systemd/store.ts"
import { keepAlive } from "./internal/systemd/watchdog.ts"

/** The service has started, or has finished reloading. */
export const ready: Effect.Effect<void, IOError> = notify(["READY=1"])

/** To be followed by `ready`. It carries the time, as `Type=notify-reload` asks. */
export const reloading: Effect.Effect<void, IOError> = Effect.suspend(() =>
  notify(["RELOADING=1", `MONOTONIC_USEC=${process.hrtime.bigint() / 1000n}`])
)

export const stopping: Effect.Effect<void, IOError> = notify(["STOPPING=1"])

/** The line that `systemctl status` shows. Control characters become spaces, and it is cut at 1,000 characters. */
export const status = (text: string): Effect.Effect<void, IOError> => notify([`STATUS=${oneLine(text)}`])

/** Under `WatchdogSec=`, tells the manager twice in each period that the event loop still turns. */
export const layerWatchdog: Layer.Layer<never, IOError> = Layer.effectDiscard(keepAlive)

/**
 * Has the manager keep copies of up to 253 descriptors for the service's next start, if `FileDescriptorStoreMax=` allows.
 * A name is 1 to 255 printable ASCII characters other than `:`.
 */
export const storeDescriptors = (
  name: string,
  descriptors: ReadonlyArray<FileDescriptor>
): Effect.Effect<void, IOError> => Effect.andThen(checkName(name), notify(["FDSTORE=1", `FDNAME=${name}`], descriptors))

export const removeDescriptors = (name: string): Effect.Effect<void, IOError> =>
  Effect.andThen(checkName(name), notify(["FDSTOREREMOVE=1", `FDNAME=${name}`]))

/**
 * The descriptors that the manager passed under that name, if any, which the scope closes. Each is given only once in the
 * life of the process, here or as an inherited socket. The manager keeps its copies.
 */
export const takeDescriptors = (name: string): Effect.Effect<ReadonlyArray<FileDescriptor>, IOError, Scope.Scope> =>
  Effect.andThen(checkName(name), takeStored(name))

export interface JournalOptions {
  /** The `SYSLOG_IDENTIFIER` of entries. By default the journal shows the name of the process. */
  readonly identifier?: string | undefined
  /** A journal's socket to write to, wherever standard error goes. */
  readonly socket?: string | undefined
}

/**
 * If standard error goes to the journal, replaces the default logger by one that writes entries with a priority, and a
 * field for each annotation: `userId` becomes `USER_ID`. No value or key can pass for another field. Logging never waits,
 * and the scope flushes. What the socket cannot take, and everything without koffi, goes to standard error as lines.
 */
export const layerJournal = (options: JournalOptions = {}): Layer.Layer<never> =>
  Layer.effect(Logger.CurrentLoggers, journalLoggers(options))
