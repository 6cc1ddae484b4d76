/** Drives and volumes that exist only in a `SubscriptionRef`. */
import * as File from "@effect-gio/fs/File"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as SubscriptionRef from "effect/SubscriptionRef"
import { makeNotifier } from "../following.ts"
import { mountOf, type State, type VolumeMonitor } from "./service.ts"

export const makeMemory: (
  ref: SubscriptionRef.SubscriptionRef<State>
) => Effect.Effect<VolumeMonitor, never, Scope.Scope> = Effect.fnUntraced(function* (ref) {
  const { notify, subscribe } = makeNotifier("the volumes")
  yield* Effect.forkScoped(Stream.runForEach(SubscriptionRef.changes(ref), () => Effect.sync(notify)))
  return {
    state: SubscriptionRef.get(ref),
    subscribe,
    mount: (volume) =>
      SubscriptionRef.modify(ref, (state) => {
        const mount = mountOf(volume, File.fromPath(`/media/${encodeURIComponent(volume.id)}`))
        return [mount, { ...state, mounts: [...state.mounts.filter(({ id }) => id !== mount.id), mount] }]
      }),
    unmount: (mount) =>
      SubscriptionRef.update(ref, (state) => ({ ...state, mounts: state.mounts.filter(({ id }) => id !== mount.id) })),
    eject: (drive) =>
      SubscriptionRef.update(ref, ({ drives, volumes, mounts }) => ({
        drives: drives.map((each) => (each.id === drive.id ? { ...each, hasMedia: false } : each)),
        volumes: volumes.filter(({ driveId }) => driveId !== drive.id),
        mounts
      }))
  }
})
