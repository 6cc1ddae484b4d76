/** What a handler is told of its call. */
import { type IOError, make as makeError } from "@effect-gio/core/IOError"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { DBusError } from "../../DBusError.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Credentials } from "../../DBusTransport.ts"
import * as Variant from "../../Variant.ts"
import { call, toBus } from "../connection/calls.ts"
import type { Engine } from "../connection/engine.ts"
import type { Callers } from "./callers.ts"

export interface Invocation {
  /** The caller's unique name. It is empty on a connection to a peer. */
  readonly sender: string
  readonly path: string
  /** Who the caller is, by the word of the bus or of the kernel. Once the bus has been lost, it fails with `Closed`. */
  readonly credentials: Effect.Effect<Credentials, DBusError | IOError>
  /** The call as it came, with its flags. */
  readonly message: Message
  /**
   * Puts `work` off until the handler has succeeded and its reply has been written. It counts as part of the call, has
   * a scope of its own, and its failure is logged.
   */
  readonly afterReply: <R>(
    work: Effect.Effect<unknown, unknown, R>
  ) => Effect.Effect<void, never, Exclude<R, Scope.Scope>>
  /**
   * A scope that closes when the caller leaves, or when the interface is no longer served. All its calls get the same
   * one, which is closed already if it has left.
   */
  readonly callerScope: Effect.Effect<Scope.Scope, DBusError | IOError>
}

/** What is called: a served interface, or only a runner where the call is for several. */
export interface Callee {
  readonly runner: { readonly callers: Callers }
  readonly objectAt?: (path: string) => unknown
}

const lost = (sender: string): IOError =>
  makeError("Closed", {
    operation: "get the credentials of",
    target: sender,
    description: "the connection by which its call came has been lost"
  })

/** To be made as the call arrives. */
export class IncomingCall implements Invocation {
  readonly sender: string
  readonly path: string
  readonly message: Message
  readonly #engine: Engine
  readonly #transport: Engine["transport"]
  readonly #generation: number
  readonly #callee: Callee
  #later: Array<Effect.Effect<void>> | undefined
  #isAnswered = false

  constructor(engine: Engine, message: Message, callee: Callee) {
    // Only a bus vouches for the sender; a peer could write anything there.
    this.sender = engine.settings.isBus ? (message.sender ?? "") : ""
    this.path = message.path!
    this.message = message
    this.#engine = engine
    this.#transport = engine.transport
    this.#generation = engine.generation
    this.#callee = callee
  }

  /** The bus on which `sender` names the caller, unless that has been lost or there never was one. */
  static busOf(invocation: Invocation): Engine | undefined {
    if (!(#engine in invocation)) return undefined
    const engine = invocation.#engine
    return engine.settings.isBus && engine.generation === invocation.#generation ? engine : undefined
  }

  /** Runs what was put off. */
  static followUp(call: IncomingCall): Effect.Effect<void> {
    const later = call.#later
    call.#isAnswered = true
    if (later === undefined) return Effect.void
    return Effect.andThen(Effect.ignore(call.#transport?.flush ?? Effect.void), Effect.all(later, { discard: true }))
  }

  get object(): unknown {
    return this.#callee.objectAt?.(this.path)
  }

  get callerScope(): Invocation["callerScope"] {
    return this.#callee.runner.callers.scopeOf(this.sender, this.#generation)
  }

  get afterReply(): Invocation["afterReply"] {
    return <R>(work: Effect.Effect<unknown, unknown, R>) =>
      Effect.contextWith((context: Context.Context<Exclude<R, Scope.Scope>>) => {
        const logged = Effect.catchCause(Effect.scoped(work), (cause) =>
          Effect.logError(`The work after the reply to ${this.message.member} failed`, cause)
        )
        const own = Effect.asVoid(Effect.provideContext(logged, context))
        return this.#isAnswered ? own : Effect.sync(() => void (this.#later ??= []).push(own))
      })
  }

  get credentials(): Invocation["credentials"] {
    const engine = this.#engine
    const transport = this.#transport
    if (!engine.settings.isBus) return Effect.succeed(transport?.credentials ?? {})
    // A new bus gives the same name to someone else.
    const asked = Effect.flatMap(
      Effect.exit(call(engine, toBus("GetConnectionCredentials", "s", this.sender), "a{sv}")),
      (exit) => (engine.transport === transport ? exit : Effect.fail(lost(this.sender)))
    )
    return Effect.map(asked, ([fields]) => {
      const [uid, pid, groups] = ["UnixUserID", "ProcessID", "UnixGroupIDs"].map((key) => fields.get(key))
      return {
        uid: Variant.is(uid, "u") ? uid.value : undefined,
        pid: Variant.is(pid, "u") ? pid.value : undefined,
        groups: Variant.is(groups, "au") ? groups.value : undefined
      }
    })
  }
}
