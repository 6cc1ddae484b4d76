/** Where calls that found no room wait, while the bus is asked who has left and the calls of those give way. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { call, toBus } from "../connection/calls.ts"
import type { Engine } from "../connection/engine.ts"
import type { Shares } from "./shares.ts"
import type { Task } from "./task.ts"

/** How long one handler may take to stop before the next is interrupted too, and how long all of them may. */
const STOP_TIMEOUT = "250 millis"
const ROOM_TIMEOUT = "2 seconds"

export interface Host {
  /** The calls that have room, oldest first. */
  readonly tasks: ReadonlySet<Task>
  readonly shares: Shares
  /** Starts the call if there is room now, and refuses it otherwise. */
  decide(task: Task): void
  cancel(task: Task): void
}

export class Lobby {
  readonly shares: Shares
  private readonly engine: Engine
  private readonly host: Host
  private readonly waiting = new Set<Task>()
  private isAsking = false
  private asking: Fiber.Fiber<void> | undefined

  constructor(engine: Engine, host: Host, shares: Shares) {
    this.engine = engine
    this.host = host
    this.shares = shares
  }

  enter(task: Task): void {
    task.keepDescriptors()
    task.countIn(this.shares)
    this.waiting.add(task)
    if (this.isAsking) return
    this.isAsking = true
    this.asking = this.engine.fork(this.serve())
  }

  private serve(): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      while (this.waiting.size > 0) {
        const departed = (yield* this.findDeparted()).values()
        const batch = Array.from(this.waiting)
        yield* Effect.timeoutOption(this.makeRoom(batch, departed), ROOM_TIMEOUT)
        for (const task of batch) this.decide(task)
      }
      this.isAsking = false
    })
  }

  /** Only calls that came before the question are judged by its answer. */
  private findDeparted(): Effect.Effect<ReadonlyArray<Task>> {
    const { engine } = this
    const before = Array.from(this.host.tasks)
    const present = engine.settings.isBus
      ? Effect.match(call(engine, toBus("ListNames"), "as", { timeout: ROOM_TIMEOUT }), {
          onSuccess: ([names]) => new Set<string | undefined>(names),
          onFailure: () => undefined
        })
      : Effect.undefined
    return Effect.map(present, (names) =>
      before.filter((task) => !task.isEvicted && (task.isOrphan || names?.has(task.job.call.sender) === false))
    )
  }

  private makeRoom(batch: ReadonlyArray<Task>, departed: Iterator<Task, undefined>): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      const { tasks, shares } = this.host
      for (const task of batch) {
        while (!shares.hasRoom(task.sender) && shares.hasRoomAlone(task.sender)) {
          const { value: oldest } = departed.next()
          if (oldest === undefined) break
          if (!tasks.has(oldest)) continue
          oldest.isEvicted = true
          if (oldest.fiber === undefined) this.host.cancel(oldest)
          else yield* Effect.timeoutOption(Fiber.interrupt(oldest.fiber), STOP_TIMEOUT)
        }
        this.decide(task)
      }
    })
  }

  private decide(task: Task): void {
    if (!this.waiting.delete(task)) return
    task.countIn(undefined)
    this.host.decide(task)
  }

  close(): void {
    const left = Array.from(this.waiting)
    this.waiting.clear()
    this.asking?.interruptUnsafe()
    for (const task of left) this.host.cancel(task)
  }
}
