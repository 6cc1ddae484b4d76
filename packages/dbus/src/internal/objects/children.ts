/** Keeps an announcer for each child of a subtree, for only as long as its properties are being read. */
import * as Effect from "effect/Effect"
import type { Announcer } from "./announcer.ts"
import type { Served } from "./registry.ts"

export const childAnnouncers = (make: (path: string) => Announcer): Served["announcerAt"] => {
  const byPath = new Map<string, { readonly announcer: Announcer; users: number }>()
  return (path) =>
    Effect.acquireRelease(
      Effect.sync(() => {
        const entry = byPath.get(path) ?? { announcer: make(path), users: 0 }
        byPath.set(path, entry)
        entry.users++
        return entry.announcer
      }),
      () => Effect.sync(() => --byPath.get(path)!.users === 0 && byPath.delete(path))
    )
}
