/** Hands signals to those who listen, and follows the owners of the names that they listen to. */
import * as IOError from "@effect-gio/core/IOError"
import * as Task from "@effect-gio/core/Task"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { DBusMatchRule } from "../../DBusMatchRule.ts"
import type { Message } from "../../DBusMessage.ts"
import { BUS_NAME, BUS_PATH } from "../names.ts"
import { bodyOf, type CallError, toBus } from "./calls.ts"
import type { Engine } from "./engine.ts"
import { type Hold, Matches } from "./matches.ts"
import { checkRule, formatRule } from "./matchRule.ts"
import type { Owner } from "./pendingCalls.ts"
import { RuleIndex } from "./ruleIndex.ts"

export interface Tracker {
  current: Owner
  readonly onChange: Set<(owner: string | undefined) => void>
}

interface Tracked extends Tracker {
  users: number
  readonly known: Deferred.Deferred<void, CallError>
  stop: () => void
}

interface Listener {
  readonly rule: DBusMatchRule
  readonly sender?: Tracker | undefined
  /** By member. If they are given, no other signal is delivered. */
  readonly signatures?: ReadonlyMap<string, string> | undefined
  readonly deliver: (signal: Message) => void
}

const fits = ({ signatures }: Listener, signal: Message): boolean =>
  signatures === undefined || signatures.get(signal.member!) === signal.signature

export const fromBus = (member: string, name: string): DBusMatchRule => ({
  type: "signal",
  sender: BUS_NAME,
  interface: BUS_NAME,
  member,
  path: BUS_PATH,
  args: { 0: name }
})

const holding = <A extends Hold>(take: () => A): Effect.Effect<A, CallError, Scope.Scope> =>
  Effect.tap(
    Effect.acquireRelease(Effect.sync(take), ({ release }) => Effect.sync(release)),
    ({ ready }) => ready
  )

export class Signals {
  private readonly engine: Engine
  private readonly matches: Matches
  private readonly index = new RuleIndex<Listener>()
  private readonly trackers = new Map<string, Tracked>()

  constructor(engine: Engine) {
    this.engine = engine
    this.matches = new Matches(engine)
    engine.signals = {
      take: (signal, problem) => this.take(signal, problem),
      wants: (head) =>
        this.index.find(head, head.body.length).some((each) => this.hears(each, head) && fits(each, head))
    }
  }

  private hears({ rule, sender }: Listener, signal: Message): boolean {
    if (rule.destination !== undefined && rule.destination !== signal.destination) return false
    const expected = sender === undefined ? rule.sender : sender.current.name
    return rule.sender === undefined || !this.engine.settings.isBus || signal.sender === expected
  }

  /** Anyone who owns a name can send anything, so a signal of the wrong shape is logged and left out. */
  private take(signal: Message, problem: IOError.IOError | undefined): void {
    const { engine } = this
    const { member, sender, signature } = signal
    if (problem !== undefined)
      return void engine.fork(Effect.logWarning(`A ${member} signal was dropped. ${problem.message}`))
    for (const listener of this.index.find(signal)) {
      if (!this.hears(listener, signal)) continue
      if (fits(listener, signal)) listener.deliver(signal)
      else if (listener.signatures!.has(member!)) {
        const why = `it is "${signature}", not "${listener.signatures!.get(member!)}"`
        engine.fork(Effect.logWarning(`A ${member} signal from ${sender} was dropped: ${why}`))
      }
    }
  }

  /** Listens without telling the bus, which is enough for signals that are addressed to us. Returns the way to stop. */
  tap(listener: Listener): () => void {
    this.index.add(listener)
    return () => this.index.delete(listener)
  }

  /** The bus has the rule when this returns. */
  listen(
    given: DBusMatchRule,
    deliver: Listener["deliver"],
    signatures?: Listener["signatures"]
  ): Effect.Effect<void, CallError, Scope.Scope> {
    return Effect.gen({ self: this }, function* () {
      const rule: DBusMatchRule = { ...given, type: "signal" }
      const description = checkRule(rule)
      if (description !== undefined) {
        return yield* IOError.make("InvalidArgument", { operation: "subscribe to", target: "signals", description })
      }
      if (this.engine.isEnded) return yield* this.engine.why
      const { isBus } = this.engine.settings
      const isWellKnown = isBus && rule.sender !== undefined && rule.sender[0] !== ":" && rule.sender !== BUS_NAME
      const sender = isWellKnown ? yield* this.track(rule.sender) : undefined
      yield* Effect.acquireRelease(
        Effect.sync(() => this.tap({ rule, sender, signatures, deliver })),
        (stop) => Effect.sync(stop)
      )
      if (isBus) yield* holding(() => this.matches.hold(formatRule(rule)))
    }).pipe(Task.releaseOnError)
  }

  /** The owner is known when this returns. */
  track(name: string): Effect.Effect<Tracker, CallError, Scope.Scope> {
    return Task.releaseOnError(
      Effect.map(
        holding(() => this.holdTracker(name)),
        ({ tracker }) => tracker
      )
    )
  }

  /** The bus answers in order, so the owner is known before the reply to any later call comes. */
  holdTracker(name: string): Hold & { readonly tracker: Tracker } {
    // The rule goes out before the question, so that no change falls between the two.
    const match = this.matches.hold(formatRule(fromBus("NameOwnerChanged", name)))
    const tracker = this.trackers.get(name) ?? this.follow(name)
    tracker.users++
    const release = (): void => {
      if (--tracker.users === 0) tracker.stop()
      match.release()
    }
    return { tracker, ready: Effect.andThen(match.ready, Deferred.await(tracker.known)), release }
  }

  private follow(name: string): Tracked {
    const { engine } = this
    const set = (owner: string | undefined): void => {
      if (owner === tracked.current.name) return
      tracked.current = tracked.current.next = { name: owner, next: undefined }
      for (const onChange of Array.from(tracked.onChange)) onChange(owner)
    }
    const question = toBus("GetNameOwner", "s", name)
    const ask = (): void => {
      engine.request(question, {}, (reply) => {
        const body = bodyOf(question, reply, "s")
        const failed = body instanceof Error && body.reason._tag !== "NameHasNoOwner" && engine.transport !== undefined
        if (!failed) set(body instanceof Error ? undefined : body[0])
        Deferred.doneUnsafe(tracked.known, failed ? Effect.fail(body) : Effect.void)
      })
    }
    const link = { up: ask, down: () => set(undefined) }
    const untap = this.tap({
      rule: fromBus("NameOwnerChanged", name),
      deliver: ({ body }) => set(typeof body[2] === "string" && body[2] !== "" ? body[2] : undefined)
    })
    const tracked: Tracked = {
      current: { name: undefined, next: undefined },
      onChange: new Set(),
      users: 0,
      known: Deferred.makeUnsafe(),
      stop: () => {
        untap()
        engine.listeners.delete(link)
        this.trackers.delete(name)
      }
    }
    this.trackers.set(name, tracked)
    engine.listeners.add(link)
    ask()
    return tracked
  }
}

/** Calls back with each new owner until the scope closes. */
export const onOwner = (
  tracker: Tracker,
  onChange: (owner: string | undefined) => void
): Effect.Effect<void, never, Scope.Scope> =>
  Effect.asVoid(
    Effect.acquireRelease(
      Effect.sync(() => tracker.onChange.add(onChange)),
      () => Effect.sync(() => tracker.onChange.delete(onChange))
    )
  )
