/** Counts the work that is in progress, for those who wait for it to end. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"

export class Activity {
  count = 0
  /** Each is called whenever a piece of work ends. */
  readonly listeners: Set<() => void> = new Set()
  private readonly whole: Activity | undefined

  /** What this counts also counts in `whole`. */
  constructor(whole?: Activity) {
    this.whole = whole
  }

  enter(): void {
    this.count++
    this.whole?.enter()
  }

  leave(): void {
    this.count--
    this.whole?.leave()
    if (this.listeners.size > 0) for (const listener of Array.from(this.listeners)) listener()
  }

  /** Counts as one piece of work until the scope closes. */
  get hold(): Effect.Effect<void, never, Scope.Scope> {
    return Effect.acquireRelease(
      Effect.sync(() => this.enter()),
      () => Effect.sync(() => this.leave())
    )
  }

  downTo(most: number): Effect.Effect<void> {
    return Effect.callback((resume) => {
      const check = (): void => {
        if (this.count <= most && this.listeners.delete(check)) resume(Effect.void)
      }
      this.listeners.add(check)
      check()
      return Effect.sync(() => this.listeners.delete(check))
    })
  }
}
