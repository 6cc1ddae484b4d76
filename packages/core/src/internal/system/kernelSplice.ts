/** A splice between two descriptors, whose bytes pass through a pipe and never leave the kernel: see splice(2). */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { constants } from "node:os"
import type { IOError } from "../../IOError.ts"
import type { Reader, Waiter } from "../streams/reader.ts"
import { type Splice, type Step, stepByCallbacks } from "../streams/spliceSteps.ts"
import { calls, O_CLOEXEC, O_NONBLOCK } from "./calls.ts"
import { Channel } from "./channel.ts"
import { disown, own } from "./ownership.ts"

const PIPE_BYTES = 256 * 1024
const MOVE_NONBLOCK = 0x1 | 0x2
/** A pipe is held only while its target is full. This bounds their descriptors and memory; further splices copy. */
const MOST_PIPES = 64
const MOST_MISSES = 3

type Pipe = readonly [readEnd: number, writeEnd: number]

/** An empty one, which all share and which is kept while any splice runs. */
let spare: Pipe | undefined
let [pipes, splices] = [0, 0]

const takePipe = (): Pipe | undefined => {
  const pipe = spare
  spare = undefined
  if (pipe !== undefined || pipes === MOST_PIPES) return pipe
  const ends = new Int32Array(2)
  if (calls.pipe2(ends, O_CLOEXEC | O_NONBLOCK) < 0) return undefined
  pipes++
  // Past the user's allowance it stays smaller, which is only slower.
  calls.setPipeSize(ends[1]!, PIPE_BYTES)
  return [own(ends[0]!), own(ends[1]!)]
}

const returnPipe = (pipe: Pipe, isEmpty: boolean): void => {
  if (isEmpty && spare === undefined && splices > 0) spare = pipe
  else {
    pipes--
    pipe.forEach(disown)
  }
}

const move = (from: number, to: number, count: number): number =>
  calls.splice(from, null, to, null, count, MOVE_NONBLOCK)

const more: Step = Effect.succeed(true)

class KernelSplice implements Waiter {
  readonly recycles = true
  readonly isDirect = true
  private readonly source: Reader
  private readonly from: Channel
  private readonly to: Channel
  private readonly splice: Splice
  private readonly stopsAfterEach: boolean
  private misses = 0
  private resume: ((next: Step) => void) | undefined

  constructor(source: Reader, from: Channel, to: Channel, splice: Splice, stopsAfterEach: boolean) {
    this.source = source
    this.from = from
    this.to = to
    this.splice = splice
    this.stopsAfterEach = stopsAfterEach
  }

  readonly step: Step = Effect.callback((resume) => {
    this.resume = resume
    this.wake()
    return Effect.sync(() => {
      this.resume = undefined
      this.source.leave(this)
    })
  })

  isReady(): boolean {
    return false
  }

  /** One ordinary read and write sees to all that is unusual: bytes held here, the end, a failure, urgent data. */
  private copyOnce(): void {
    this.resume?.(stepByCallbacks(this.source, this.splice, true))
  }

  wake(): void {
    const { source, from, to, splice } = this
    while (this.resume !== undefined) {
      if (!source.canWait || !source.isBare) return this.copyOnce()
      if (!from.mayRead) return source.wait(this)
      const pipe = from.canSplice && splice.target.isIdle ? takePipe() : undefined
      if (pipe === undefined) return this.copyOnce()
      const count = move(from.descriptor.fd, pipe[1], PIPE_BYTES)
      if (count <= 0) {
        const isUnsupported = count < 0 && calls.errno() === constants.errno.EINVAL
        const isEmpty = count < 0 && !isUnsupported && !from.noteFailure()
        if (isUnsupported) from.canSplice = false
        returnPipe(pipe, true)
        // At urgent data it finds nothing for ever, though the socket is readable.
        if (isEmpty && ++this.misses <= MOST_MISSES) return source.wait(this)
        this.misses = 0
        return this.copyOnce()
      }
      this.misses = 0
      from.noteRead(count, PIPE_BYTES)
      source.queue.position += count
      const written = to.mayWrite ? to.noteWrite(move(pipe[0], to.descriptor.fd, count)) : 0
      if (written < count) return this.finishLater(pipe, count, written)
      returnPipe(pipe, true)
      splice.total += count
      if (this.stopsAfterEach) return this.resume(more)
    }
  }

  /** The rest becomes a write that has begun, so it is finished even if the splice is interrupted. */
  private finishLater(pipe: Pipe, count: number, written: number): void {
    const { to, splice } = this
    const size = count - written
    const end = to.sent + size
    splice.target.transfer(
      {
        size,
        start: (done) => to.transfer(size, (sent) => move(pipe[0], to.descriptor.fd, size - sent), done),
        release: () => returnPipe(pipe, to.sent === end)
      },
      (result) => {
        if (Exit.isSuccess(result)) splice.total += count
        this.resume?.(Exit.isSuccess(result) ? more : Effect.failCause(result.cause))
      },
      -Infinity
    )
  }
}

const endSplice = (): undefined => {
  const pipe = --splices === 0 ? spare : undefined
  if (pipe === undefined) return
  spare = undefined
  returnPipe(pipe, false)
}

const channelOf = (end: object): Channel | undefined =>
  "direct" in end && end.direct instanceof Channel && end.direct.canSplice ? end.direct : undefined

/** Nothing, unless both ends are descriptors that splice(2) takes. */
export const inKernel = (
  source: Reader,
  splice: Splice,
  stopsAfterEach: boolean,
  repeat: (step: Step) => Effect.Effect<number, IOError>
): Effect.Effect<number, IOError> | undefined => {
  const [from, to] = [channelOf(source.source), channelOf(splice.target.driver)]
  if (from === undefined || to === undefined) return undefined
  const copy = repeat(new KernelSplice(source, from, to, splice, stopsAfterEach).step)
  return Effect.uninterruptibleMask((restore) => {
    splices++
    return Effect.onExitPrimitive(restore(copy), endSplice)
  })
}
