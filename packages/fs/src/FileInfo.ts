/** What can be known about a file. `File.queryInfo`, `File.enumerate` and `File.walk` give the part that is asked for. */
import type * as Option from "effect/Option"
import type { File } from "./internal/location.ts"

export type FileType = "File" | "Directory" | "SymbolicLink" | "BlockDevice" | "CharacterDevice" | "FIFO" | "Socket"

/** The attributes that one system call gives together. Times are nanoseconds since 1970. */
export interface Stat {
  readonly type: FileType
  readonly size: number
  /** The bytes it takes on the disk, which is less than `size` for a sparse file. */
  readonly allocatedSize: number
  readonly modified: bigint
  readonly accessed: bigint
  /** When its content or attributes last changed. */
  readonly changed: bigint
  /** Zero where the file system does not record it, and the same as `changed` where `statx` may not be called. */
  readonly created: bigint
  /** The permission, set-id and sticky bits. */
  readonly mode: number
  readonly uid: number
  readonly gid: number
  readonly device: bigint
  readonly inode: bigint
  readonly linkCount: number
}

export interface Access {
  readonly read: boolean
  readonly write: boolean
  readonly execute: boolean
}

/** In bytes. */
export interface Space {
  readonly total: number
  readonly used: number
  /** What an unprivileged user can still fill. */
  readonly available: number
}

export interface Attributes extends Stat {
  /** Opaque, but made of the time of modification, the size and the inode. Give it to `File.replace`. */
  readonly etag: string
  /** The names in `/etc/passwd` and `/etc/group`, or else the numbers as text. */
  readonly owner: { readonly user: string; readonly group: string }
  /** What this process may do. */
  readonly access: Access
  /** What a symbolic link holds, whether or not links are followed. */
  readonly linkTarget: Option.Option<string>
  /** Its name begins with a dot, or is listed in the `.hidden` file of its folder. */
  readonly hidden: boolean
  /** From the name and, where that does not decide, the first 4 KiB. */
  readonly contentType: string
  /** By their whole names, such as `user.comment`. On local files it needs koffi. */
  readonly extendedAttributes: ReadonlyMap<string, Uint8Array>
  /**
   * Of the file system that holds it. A Node whose `statfs` has no `frsize`, such as 20, overstates it on the few that
   * prefer transfers larger than their blocks.
   */
  readonly space: Space
}

export type Attribute = keyof Attributes

export type FileInfo<Asked extends Attribute = never> = {
  readonly file: File
  readonly name: string
} & Pick<Attributes, Asked>

/** What `File.setAttributes` can change. */
export interface Changes {
  readonly mode?: number | undefined
  readonly uid?: number | undefined
  readonly gid?: number | undefined
  readonly modified?: bigint | undefined
  readonly accessed?: bigint | undefined
  /** A string is stored as UTF-8, and `null` removes. Those not named stay. */
  readonly extendedAttributes?: Readonly<Record<string, Uint8Array | string | null>> | undefined
}
