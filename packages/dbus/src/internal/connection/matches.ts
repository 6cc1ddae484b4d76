/** The match rules that the bus holds for us, counted so that each is added once and removed after its last user. */
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import { bodyOf, type CallError, isFailure, toBus } from "./calls.ts"
import type { Engine } from "./engine.ts"

interface Match {
  users: number
  readonly added: Deferred.Deferred<void, CallError>
}

/** A share in something that the bus has been asked for. */
export interface Hold {
  /** Waits for the answer of the bus. */
  readonly ready: Effect.Effect<void, CallError>
  /** To be called once. */
  readonly release: () => void
}

export class Matches {
  private readonly engine: Engine
  private readonly byText = new Map<string, Match>()

  constructor(engine: Engine) {
    this.engine = engine
    engine.listeners.add({ up: () => this.byText.forEach((match, text) => this.add(text, match)) })
  }

  private add(text: string, match: Match): void {
    const { engine } = this
    const call = toBus("AddMatch", "s", text)
    engine.request(call, {}, (reply) => {
      const body = bodyOf(call, reply, "")
      // A connection that will come back adds the rule then.
      const isAway = isFailure(reply) && engine.transport === undefined && !engine.isEnded
      if (!(body instanceof Error) || isAway) Deferred.doneUnsafe(match.added, Effect.void)
      else if (!Deferred.doneUnsafe(match.added, Effect.fail(body)) && engine.transport !== undefined) {
        engine.fork(Effect.logWarning(`The bus did not take back the match rule ${text}`, body))
      }
    })
  }

  /** Queues the rule for the bus. */
  hold(text: string): Hold {
    const match = this.byText.get(text) ?? { users: 0, added: Deferred.makeUnsafe<void, CallError>() }
    this.byText.set(text, match)
    if (match.users++ === 0) this.add(text, match)
    const release = (): void => {
      if (--match.users > 0) return
      this.byText.delete(text)
      this.engine.send({ ...toBus("RemoveMatch", "s", text), noReply: true })
    }
    return { ready: Deferred.await(match.added), release }
  }
}
