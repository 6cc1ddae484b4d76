/** Runs an engine over a base stream: its handshake, and then its two directions. */
import * as InputStream from "@effect-gio/core/InputStream"
import { asCourtesy } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as IOStream from "@effect-gio/core/IOStream"
import * as OutputStream from "@effect-gio/core/OutputStream"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import type { CommonOptions } from "../../TlsConnection.ts"
import { closeBaseOutput, ifPeerIsGone } from "../baseOutput.ts"
import { cut } from "../errors.ts"
import { isSocket, linger } from "../linger.ts"
import { type Engine, RECORD_BYTES, STEP_BYTES } from "./engine.ts"
import { makeFeeder } from "./feeder.ts"

type IO<A> = Effect.Effect<A, IOError.IOError>

/** More than a step's records usually add to it. */
const SLACK_BYTES = 2048
const nothing = new Uint8Array(0)

/** One large buffer serves write after write. A write has it until the base returns. */
let spare: Uint8Array | undefined

/** For what TLS itself has to say, which a peer that has left does not miss. */
const sendOutput = (base: IOStream.IOStream, engine: Engine): IO<void> =>
  Effect.suspend(() =>
    engine.hasOutput
      ? asCourtesy(base.output, Effect.andThen(base.output.write(engine.takeOutput()), base.output.flush))
      : Effect.void
  )

/** Ends with the engine established or failed. */
export const shakeHands: (base: IOStream.IOStream, engine: Engine, side: "client" | "server") => IO<void> =
  Effect.fnUntraced(function* (base, engine, side) {
    for (engine.advance(); engine.isHandshaking;) {
      yield* sendOutput(base, engine)
      const bytes = yield* base.input.read(RECORD_BYTES)
      if (Option.isNone(bytes)) return yield* cut(base.input.name, "handshake")
      engine.advance(bytes.value)
    }
    // An alert is a courtesy, and so are a server's tickets: the client may have said all it had to, and left.
    yield* engine.canSend && side === "client" ? sendOutput(base, engine) : Effect.ignore(sendOutput(base, engine))
  })

interface Client {
  /** Runs whenever the engine has been given bytes. */
  readonly afterRead: () => void
  readonly mayBeReset: boolean
}

export const openStream: (
  base: IOStream.IOStream,
  engine: Engine,
  options: Pick<CommonOptions, "requireCloseNotify">,
  client?: Client
) => Effect.Effect<IOStream.IOStream, never, Scope.Scope> = Effect.fnUntraced(
  function* (base, engine, options, client) {
    const { name } = base.input
    /** Records must reach the base in the order in which they were made, and reading can make some too. */
    const turn = Semaphore.makeUnsafe(1)
    const inTurn = turn.withPermits(1)
    let [isFlushed, hasRead, hasWritten] = [true, false, false]
    const open = new Set(["input", "output"])
    const closed = (direction: string): Effect.Effect<void> =>
      Effect.sync(() => {
        open.delete(direction)
        if (open.size === 0) engine.free()
      })

    const broken = (operation: string): IOError.IOError =>
      engine.state._tag === "Failed"
        ? IOError.make("InvalidData", { operation, target: name, description: engine.state.words })
        : IOError.make("Closed", { operation, target: name, description: "the stream is closed" })

    const feed = makeFeeder(base.input)
    const decrypt = (bytes: Uint8Array): IO<Option.Option<Uint8Array>> => {
      const plaintext = engine.decrypt(bytes, isSocket(base))
      client?.afterRead()
      if (plaintext.length > 0) hasRead = true
      const next = plaintext.length > 0 ? Effect.succeedSome(plaintext) : readMore
      if (!engine.hasOutput) return next
      // A fatal alert is a courtesy, for which the failure does not wait behind a write that is blocked.
      const answer = sendOutput(base, engine)
      return Effect.andThen(
        Effect.ignore(engine.canSend ? inTurn(answer) : turn.withPermitsIfAvailable(1)(answer)),
        next
      )
    }
    const readMore: IO<Option.Option<Uint8Array>> = Effect.suspend(() => {
      if (engine.state._tag === "PeerClosed") return Effect.succeedNone
      if (!engine.canSend) return broken("read from")
      if (engine.mayHoldMore) return decrypt(nothing)
      return Effect.flatMap(feed(STEP_BYTES, received), (next) => next ?? readMore)
    })
    const received = (bytes: Option.Option<Uint8Array>): IO<Option.Option<Uint8Array>> => {
      if (Option.isSome(bytes)) return decrypt(bytes.value)
      return options.requireCloseNotify === false ? Effect.succeedNone : cut(name, "data")
    }
    const input = yield* InputStream.make({
      name,
      read: readMore,
      close: Effect.ensuring(base.input.close, closed("input"))
    })

    const awaitTickets = Effect.suspend(() =>
      client?.mayBeReset && hasWritten && !hasRead && engine.state._tag === "Established" ? linger(input) : Effect.void
    )
    // This runs between the closing of the output and that of the input.
    yield* Effect.addFinalizer((exit) => (Exit.isSuccess(exit) ? awaitTickets : Effect.void))

    /** Runs `send` as soon as the engine is able to. */
    const whenWhole = <A>(send: () => IO<A>): IO<A> =>
      Effect.suspend(() => {
        if (!engine.isMidMessage()) return send()
        const isCut = feed(RECORD_BYTES, (bytes) => {
          if (Option.isSome(bytes)) engine.feed(bytes.value)
          return Option.isNone(bytes)
        })
        return Effect.flatMap(isCut, (isCut) => (isCut ? cut(name, "data") : whenWhole(send)))
      })
    const write = (all: Uint8Array): IO<number> => {
      const bytes = all.subarray(0, STEP_BYTES)
      const isLarge = bytes.length >= RECORD_BYTES
      const buffer = isLarge
        ? (spare ?? Buffer.allocUnsafeSlow(STEP_BYTES + SLACK_BYTES))
        : Buffer.allocUnsafe(bytes.length + 128)
      if (isLarge) spare = undefined
      const records = engine.encrypt(bytes, buffer)
      if (!engine.canSend) return broken("write to")
      isFlushed = false
      hasWritten = true
      return Effect.map(base.output.writev(records), () => {
        if (isLarge) spare = buffer
        return bytes.length
      })
    }
    const sayGoodbye = whenWhole(() => {
      // A connection that has broken must not look finished, and its failure is for a read or a write to report.
      if (!engine.canSend) return base.abort
      engine.sayGoodbye()
      return sendOutput(base, engine)
    })
    const output = yield* OutputStream.make({
      name,
      write: (bytes) => inTurn(whenWhole(() => write(bytes))),
      flush: Effect.suspend(() =>
        isFlushed ? Effect.void : Effect.map(base.output.flush, () => void (isFlushed = true))
      ),
      close: inTurn(sayGoodbye).pipe(
        ifPeerIsGone(base.output.abort),
        Effect.andThen(closeBaseOutput(base.output)),
        Effect.andThen(closed("output"))
      ),
      abort: Effect.andThen(base.output.abort, closed("output"))
    })
    const { abort } = IOStream.make({ input, output })
    const close = Effect.onExit(Effect.andThen(output.close, awaitTickets), () => input.close)
    return {
      input,
      output,
      close: Effect.andThen(close, base.close),
      abort: Effect.uninterruptible(Effect.andThen(abort, base.abort))
    }
  }
)
