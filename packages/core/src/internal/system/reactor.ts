/**
 * The one epoll set of this thread: see epoll(7). It exists while any descriptor does, and keeps
 * the process alive only while someone waits. Each turn of the event loop serves one batch, so nothing starves timers.
 */
import { calls, O_CLOEXEC } from "./calls.ts"
import { type Doorbell, openDoorbell } from "./doorbell.ts"
import { disown, own } from "./ownership.ts"

export interface Watcher {
  /** It may run user code, which may close any descriptor. */
  onEvents(events: number): void
  /** It is likely to be readable. */
  onGuess(): void
}

const [ADD, DELETE, MODIFY] = [1, 2, 3]
const BATCH = 256
/** `struct epoll_event` in 32-bit words, which is packed only on x86-64. Its data is a descriptor and a serial number. */
const [WORDS, DATA] = process.arch === "x64" ? [3, 1] : [4, 2]

const watchers: Array<Watcher | undefined> = []
/** An event that is in the batch already must not reach the next owner of its number. */
const serials: Array<number> = []
const request = new Int32Array(new ArrayBuffer(WORDS * 4))
let batch: Int32Array
let epoll = -1
let spare = -1
let doorbell: Doorbell | undefined
let members = 0
let waiting = 0
let isHolding = false
let isDispatching = false

/** The watcher that has had the last batches to itself, and how many in a row. */
let lone: Watcher | undefined
let streak = 0

const tell = (watcher: Watcher | undefined, events: number | undefined): void => {
  try {
    if (events === undefined) watcher?.onGuess()
    else watcher?.onEvents(events)
  } catch (thrown) {
    // The rest of the batch is still served.
    setImmediate(() => {
      throw thrown
    })
  }
}

const dispatch = (): void => {
  isDispatching = true
  // Where one peer asks and waits, it is answered before the call that would say that it has asked.
  if (streak > 1) tell(lone, undefined)
  const end = WORDS * calls.epollWait(epoll, batch, BATCH, 0)
  if (end > 0) {
    const only = end === WORDS ? watchers[batch[DATA]!] : undefined
    streak = only === lone ? streak + 1 : 1
    lone = only
  }
  for (let at = 0; at < end; at += WORDS) {
    const fd = batch[at + DATA]!
    if (serials[fd] === batch[at + DATA + 1]) tell(watchers[fd], batch[at])
  }
  isDispatching = false
  settle()
}

const open = (): boolean => {
  if (doorbell !== undefined) return true
  const fd = calls.epollCreate(O_CLOEXEC)
  doorbell = fd < 0 ? undefined : openDoorbell(fd, dispatch)
  if (doorbell === undefined) return false
  epoll = doorbell.fd
  batch ??= new Int32Array(BATCH * WORDS)
  isHolding = true
  settle()
  return true
}

/** Whoever is woken nearly always waits again at once, so this is put off until a batch has been served. */
const settle = (): void => {
  if (isDispatching || doorbell === undefined || isHolding === waiting > 0) return
  isHolding = !isHolding
  doorbell.keepAlive(isHolding)
}

/** Counts a descriptor that may come to wait. The set is opened now, while there may still be a number for it. */
export const join = (): void => {
  members++
  open()
}

export const leave = (): void => {
  if (--members > 0 || doorbell === undefined) return
  doorbell.close()
  doorbell = lone = undefined
  epoll = -1
  freeSpare()
}

/** Keeps one number back, for as long as the set exists, so that `withSpare` works when the process has none left. */
export const keepSpare = (): void => {
  const fd = spare < 0 && epoll >= 0 ? calls.open("/dev/null", O_CLOEXEC) : -1
  if (fd >= 0) spare = own(fd)
}

const freeSpare = (): void => {
  if (spare >= 0) disown(spare)
  spare = -1
}

/** `use` must close what it opens. */
export const withSpare = (use: () => void): void => {
  freeSpare()
  use()
  keepSpare()
}

/** Changes the count of waiters that keep the process alive. */
export const hold = (change: number): void => {
  waiting += change
  settle()
}

/** Changes the events that `fd` is watched for, where 0 is none at all. Returns whether the kernel agreed. */
export const watch = (fd: number, watcher: Watcher, before: number, events: number): boolean => {
  if (!open()) return false
  while (watchers.length <= fd) {
    watchers.push(undefined)
    serials.push(0)
  }
  const serial = before === 0 ? (serials[fd]! + 1) & 0x3fff_ffff : serials[fd]!
  request[0] = events
  request[DATA] = fd
  request[DATA + 1] = serial
  if (events === 0) watchers[fd] = undefined
  if (calls.epollControl(epoll, before === 0 ? ADD : events === 0 ? DELETE : MODIFY, fd, request) < 0) return false
  if (events !== 0) watchers[fd] = watcher
  serials[fd] = serial
  return true
}
