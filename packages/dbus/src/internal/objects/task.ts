/** One call, from its arrival to its answer. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import type { Errors } from "../../DBusInterface.ts"
import type { Message } from "../../DBusMessage.ts"
import { hasDescriptors, hold } from "../connection/descriptors.ts"
import type { Engine } from "../connection/engine.ts"
import { messageFootprint } from "../connection/footprint.ts"
import type { IncomingCall } from "./invocation.ts"
import { answer, fail } from "./reply.ts"
import type { Shares } from "./shares.ts"

export interface Job {
  readonly call: Message
  readonly invocation: IncomingCall
  readonly signature: string
  readonly errors: Errors
  readonly handle: Effect.Effect<unknown, unknown, Scope.Scope>
  /** Makes the body of the reply from the result. */
  readonly toBody: (result: unknown) => ReadonlyArray<unknown>
}

export class Task {
  readonly job: Job
  readonly arrived: number
  fiber: Fiber.Fiber<unknown, unknown> | undefined
  /** Its runner, while its handler runs. */
  runsIn: object | undefined
  isEvicted = false
  /** Set once a getter or a lookup has asked who is calling. What they give is then for this caller alone. */
  isPersonal = false
  private readonly engine: Engine
  private readonly generation: number
  private shares: Shares | undefined
  private bytes: number | undefined
  private release: (() => void) | undefined

  constructor(engine: Engine, job: Job, arrived: number) {
    this.arrived = arrived
    this.engine = engine
    this.job = job
    this.generation = engine.generation
  }

  /** A new bus gives out the same names again, and a peer could write anything there. */
  get sender(): string {
    return `${this.generation}${this.engine.settings.isBus ? this.job.call.sender : ""}`
  }

  /** Whether the connection that it came by has been lost, so that its caller has been told that no reply will come. */
  get isOrphan(): boolean {
    return this.generation !== this.engine.generation
  }

  /** Most calls are answered at once, and are never counted or measured. */
  countIn(shares: Shares | undefined): void {
    if (shares === this.shares) return
    this.bytes ??= messageFootprint(this.job.call)
    this.shares?.change(this.sender, -1, this.bytes)
    shares?.change(this.sender, 1, this.bytes)
    this.shares = shares
  }

  /** For one that has to wait before it starts. */
  keepDescriptors(): void {
    if (hasDescriptors(this.job.call)) this.release ??= hold(this.job.call.descriptors)
  }

  dropDescriptors(): void {
    this.release?.()
  }

  /** Returns what there is to log. */
  reply(exit: Exit.Exit<ReadonlyArray<unknown>, unknown>, again?: () => Effect.Effect<void>): Effect.Effect<void> {
    const { call, signature, errors } = this.job
    if (this.isOrphan) return Effect.void
    if (Exit.isFailure(exit)) return fail(this.engine, call, exit.cause, errors)
    return answer(this.engine, call, signature, exit.value, again)
  }
}
