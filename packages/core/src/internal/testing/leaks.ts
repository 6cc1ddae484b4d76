/** Watches what one run of a program opens in the process. */
import { AsyncLocalStorage, createHook } from "node:async_hooks"
import { existsSync, readdirSync, readlinkSync } from "node:fs"

export interface Leak {
  /**
   * `handle` is a child process, a file watcher or a signal listener. `hang` is a run that did not end when it was
   * interrupted, `defect` one that died, and `check` one after which the caller's own check failed.
   */
  readonly kind: "descriptor" | "timer" | "handle" | "fiber" | "finalizer" | "hang" | "defect" | "check"
  readonly description: string
}

const handleNames: Readonly<Record<string, string>> = {
  FSEVENTWRAP: "a file watcher",
  PROCESSWRAP: "a child process",
  SIGNALWRAP: "a signal listener",
  STATWATCHER: "a file poller"
}

/** Work in libuv's threads, which can still open a descriptor after the program has ended. */
const requestTypes: ReadonlySet<string> = new Set(["FSREQCALLBACK", "FSREQPROMISE", "FILEHANDLECLOSEREQ"])

const openDescriptors = (): Set<string> => {
  const open = new Set<string>()
  if (!existsSync("/proc/self/fd")) return new Set(existsSync("/dev/fd") ? readdirSync("/dev/fd") : [])
  for (const fd of readdirSync("/proc/self/fd")) {
    try {
      open.add(`${fd} (${readlinkSync(`/proc/self/fd/${fd}`)})`)
    } catch {
      // It was the listing's own.
    }
  }
  return open
}

/** The first frames of the current stack that are neither Node's, Effect's nor this file's. */
const origin = (): string => {
  const limit = Error.stackTraceLimit
  Error.stackTraceLimit = 16
  const frames = new Error().stack?.split("\n").slice(1) ?? []
  Error.stackTraceLimit = limit
  const frame = frames.find((line) => !/node:|\/effect\/dist\/|\/internal\/testing\/|<anonymous>\)/.test(line))
  return frame === undefined ? "" : ` started ${frame.trim()}`
}

export interface ProcessWatch {
  /** Timers, handles and requests count as the run's if they descend from this call. */
  readonly within: <A>(start: () => A) => A
  readonly isBusy: () => boolean
  readonly leaks: () => Array<Leak>
  readonly stop: () => void
}

export const watchProcess = (): ProcessWatch => {
  const before = openDescriptors()
  const storage = new AsyncLocalStorage<true>()
  const requests = new Set<number>()
  const held = new Map<number, { readonly resource: { hasRef?: () => boolean }; readonly leak: Leak }>()
  const hook = createHook({
    init(id, type, _trigger, resource) {
      if (storage.getStore() === undefined) return
      if (requestTypes.has(type)) requests.add(id)
      else if (type === "Timeout")
        held.set(id, { resource, leak: { kind: "timer", description: `a timer${origin()}` } })
      else if (Object.hasOwn(handleNames, type)) {
        held.set(id, { resource, leak: { kind: "handle", description: `${handleNames[type]}${origin()}` } })
      }
    },
    destroy: (id) => requests.delete(id) || held.delete(id)
  }).enable()
  return {
    within: (start) => storage.run(true, start),
    isBusy: () => requests.size > 0,
    leaks: () => [
      ...[...openDescriptors()]
        .filter((descriptor) => !before.has(descriptor))
        .map((descriptor): Leak => ({ kind: "descriptor", description: `descriptor ${descriptor}` })),
      // Node keeps timers of its own that do not hold the process.
      ...[...held.values()]
        .filter(({ resource, leak }) => leak.kind === "handle" || resource.hasRef?.())
        .map(({ leak }) => leak)
    ],
    stop() {
      hook.disable()
      storage.disable()
    }
  }
}
