import type * as Effect from "effect/Effect"
import type { Stat } from "../../FileInfo.ts"
import type { File } from "../location.ts"

export interface Progress {
  readonly bytes: number
  /** It grows if the source does. */
  readonly total: number
}

export interface MoveOptions {
  /** Replace a file or link at the target. A folder is never replaced. */
  readonly overwrite?: boolean | undefined
  /** Keep what is overwritten as `name~`. After a failure the older backup is still there. */
  readonly backup?: boolean | undefined
  /**
   * Runs first with no bytes, then as they are copied, and last with all of them. For a tree, the total takes a walk
   * first.
   */
  readonly onProgress?: ((progress: Progress) => Effect.Effect<void>) | undefined
}

export interface CopyOptions extends MoveOptions {
  /** Copy a folder with all that is in it. */
  readonly recursive?: boolean | undefined
  /**
   * Which entries below the source to copy. A folder that is left out is not entered. With `onProgress` it is asked
   * twice about each.
   */
  readonly filter?: ((file: File, stat: Stat) => boolean) | undefined
  /**
   * Copy a folder's entries into a folder that exists, at every level. Each entry appears whole or not at all, and
   * one that is in the way fails the copy before anything is written, unless it is overwritten or skipped.
   */
  readonly merge?: boolean | undefined
  /** Leave what exists as it is, and copy the rest. It turns `merge` on by default, and cannot go with `overwrite`. */
  readonly skipExisting?: boolean | undefined
  /** False copies a source that is a link as a link. Links within a folder are always copied as links. */
  readonly followLinks?: boolean | undefined
  /**
   * By default a copy has its source's `"permissions"`. `"all"` adds the owner, times and extended attributes, as far
   * as the target allows; attributes that it refuses are logged as a warning. With `"none"` it is as any new file.
   */
  readonly metadata?: "none" | "permissions" | "all" | undefined
}
