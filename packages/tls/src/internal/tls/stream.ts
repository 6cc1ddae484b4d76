/** Makes a stream of an established engine and its base, and gives it to the scope. */
import { type OwnStreams, withOwnStreams } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import type { CommonOptions } from "../../TlsConnection.ts"
import { linger } from "../linger.ts"
import type { Engine } from "./engine.ts"
import { Secure } from "./secure.ts"

export interface Client {
  /** Runs whenever the engine has read. */
  readonly afterRead: () => void
  readonly mayBeReset: boolean
}

/** The life cycle, with its operations as methods, since an idle connection would otherwise hold them all. */
class Life {
  private readonly secure: Secure
  private readonly base: OwnStreams
  private readonly engine: Engine
  private readonly mayBeReset: boolean

  constructor(secure: Secure, base: OwnStreams, engine: Engine, mayBeReset: boolean) {
    this.secure = secure
    this.base = base
    this.engine = engine
    this.mayBeReset = mayBeReset
  }

  /** Runs between the closing of the output and that of the input. */
  private get awaitTickets(): Effect.Effect<void> {
    return Effect.suspend(() => {
      const { hasWritten, hasRead, input } = this.secure
      return this.mayBeReset && hasWritten && !hasRead && this.engine.canReceive ? linger(input) : Effect.void
    })
  }

  close(): Effect.Effect<void, IOError> {
    const { input, output } = this.secure
    const closed = Effect.onExit(Effect.andThen(output.close, this.awaitTickets), () => input.close)
    return Effect.andThen(closed, this.base.close)
  }

  abort(): Effect.Effect<void> {
    const { input, output } = this.secure
    return Effect.uninterruptible(
      Effect.all([output.abort, this.base.abort, Effect.ignore(input.close)], { discard: true })
    )
  }

  finalize(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> {
    const { input, output } = this.secure
    const isGraceful = Exit.isSuccess(exit)
    const ended = output.finalize(exit)
    return Effect.ensuring(
      isGraceful && this.mayBeReset ? Effect.andThen(ended, this.awaitTickets) : ended,
      Effect.ignore(input.release(isGraceful), { log: "Warn" })
    )
  }
}

export const openStream = (
  given: IOStream,
  engine: Engine,
  { requireCloseNotify = true }: Pick<CommonOptions, "requireCloseNotify">,
  client?: Client
): Effect.Effect<IOStream, never, Scope.Scope> =>
  Effect.uninterruptible(
    Effect.contextWith((context: Context.Context<Scope.Scope>) => {
      const base = withOwnStreams(given, context)
      const secure = new Secure(base, engine, requireCloseNotify, client?.afterRead)
      const life = new Life(secure, base, engine, client?.mayBeReset === true)
      const [close, abort] = [Effect.suspend(life.close.bind(life)), Effect.suspend(life.abort.bind(life))]
      const stream = { input: secure.input, output: secure.output, close, abort }
      return Effect.as(Scope.addFinalizerExit(Context.get(context, Scope.Scope), life.finalize.bind(life)), stream)
    })
  )
