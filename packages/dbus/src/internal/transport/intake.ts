/** Feeds a framer until its stream ends. From a descriptor it does so inside the reactor, with no fiber in between. */
import type { InputStream } from "@effect-gio/core/InputStream"
import { type DirectSource, Reader as Input, type ReaderWaiter } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { Push } from "../codec/framer.ts"
import { unreadable } from "../codec/message.ts"
import { Reader } from "../codec/reader.ts"

type Ending = Effect.Effect<never, IOError.IOError>

const READ_BYTES = 64 * 1024

/** All connections read into one buffer. It is taken out while in use, since a message can run any code. */
let spare: Reader | undefined

const hungUp = ({ name }: InputStream): Ending =>
  IOError.make("Closed", { operation: "read from", target: name, description: "the other end hung up" })

class Pump implements ReaderWaiter {
  readonly recycles = false
  private readonly input: Input
  private readonly source: DirectSource
  private readonly push: Push
  private resume: ((ending: Ending) => void) | undefined
  private target: Uint8Array | undefined

  constructor(input: Input, source: DirectSource, push: Push, resume: Pump["resume"]) {
    this.input = input
    this.source = source
    this.push = push
    this.resume = resume
  }

  get isDirect(): boolean {
    return this.input.isBare
  }

  isReady(): boolean {
    return this.input.buffered > 0
  }

  /** The source gives only so many reads in a row, so this lets others have their turn. */
  wake(): void {
    const { input } = this
    const lent = spare ?? new Reader(new Uint8Array(READ_BYTES), true)
    spare = undefined
    let ending: Ending | undefined
    try {
      while (this.resume !== undefined && ending === undefined) {
        const early = input.takeChunk()
        const end = early === undefined ? input.ending(undefined) : undefined
        if (early !== undefined) this.target = this.push(early)
        else if (end !== undefined) ending = Effect.andThen(end, hungUp(input))
        else if (!this.read(lent) && input.canWait) break
      }
    } catch (thrown) {
      ending = unreadable(thrown, input.name)
    }
    spare = lent
    if (ending !== undefined) this.resume?.(ending)
    else if (this.resume !== undefined) input.wait(this)
  }

  private read(lent: Reader): boolean {
    const { target } = this
    const count = this.source.readInto(target ?? lent.bytes)
    if (count === 0) return false
    this.target = target
      ? this.push(target.subarray(0, count))
      : this.push(new Uint8Array(lent.view.buffer, 0, count), lent)
    return true
  }

  stop(): void {
    this.resume = undefined
    this.input.leave(this)
  }
}

/** With `yields`, the event loop has a turn after each chunk. */
export const feed = (input: InputStream, push: Push, yields: boolean): Ending => {
  if (input instanceof Input && input.source.direct !== undefined) {
    const source = input.source.direct
    return Effect.callback((resume) => {
      const pump = new Pump(input, source, push, resume)
      pump.wake()
      return Effect.sync(() => pump.stop())
    })
  }
  const step = Effect.flatMap(input.read(), (chunk) => {
    if (Option.isNone(chunk)) return hungUp(input)
    try {
      push(chunk.value)
      return Effect.void
    } catch (thrown) {
      return unreadable(thrown, input.name)
    }
  })
  return Effect.forever(step, { disableYield: !yields })
}
