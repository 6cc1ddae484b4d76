/**
 * An error reply from another program or from the bus. What goes wrong on this side, such as a timeout or a lost
 * connection, is an `IOError`. Match a standard error with `Effect.catchReason("DBusError", "ServiceUnknown", ...)`.
 */
import type * as Cause from "effect/Cause"
import * as Data from "effect/Data"
import * as Predicate from "effect/Predicate"

const PREFIX = "org.freedesktop.DBus.Error."

const standardNames = [
  "AccessDenied",
  "AddressInUse",
  "AdtAuditDataUnknown",
  "AuthFailed",
  "BadAddress",
  "Disconnected",
  "Failed",
  "FileExists",
  "FileNotFound",
  "InconsistentMessage",
  "InteractiveAuthorizationRequired",
  "InvalidArgs",
  "InvalidFileContent",
  "InvalidSignature",
  "IOError",
  "LimitsExceeded",
  "MatchRuleInvalid",
  "MatchRuleNotFound",
  "NameHasNoOwner",
  "NoMemory",
  "NoNetwork",
  "NoReply",
  "NoServer",
  "NotSupported",
  "ObjectPathInUse",
  "PropertyReadOnly",
  "SELinuxSecurityContextUnknown",
  "ServiceUnknown",
  "TimedOut",
  "Timeout",
  "UnixProcessIdUnknown",
  "UnknownInterface",
  "UnknownMethod",
  "UnknownObject",
  "UnknownProperty"
] as const

/** What follows `org.freedesktop.DBus.Error.` in the name of a standard error. */
export type StandardName = (typeof standardNames)[number]

/** `Spawn` stands for every `org.freedesktop.DBus.Error.Spawn.*`, and `Other` for any name that is not standard. */
export type ReasonTag = StandardName | "Spawn" | "Other"

export type Reason = { readonly [Tag in ReasonTag]: { readonly _tag: Tag } }[ReasonTag]

export class DBusError extends Data.TaggedError("DBusError")<{
  readonly reason: Reason
  /** In full, such as `org.freedesktop.DBus.Error.AccessDenied`. */
  readonly errorName: string
  /** The other side's own words, fit to show to a person. */
  readonly message: string
  /** The method that was called and where, on an error that was received. */
  readonly target?: string | undefined
}> {}

export const isDBusError = (value: unknown): value is DBusError => Predicate.isTagged(value, "DBusError")

/** An error for a handler to fail with, by a standard name such as `"AccessDenied"` or by any full name. */
export const make = (name: StandardName | `${string}.${string}`, message: string, target?: string): DBusError => {
  const errorName = name.includes(".") ? name : PREFIX + name
  const standard = standardNames.find((known) => errorName === PREFIX + known)
  const tag: ReasonTag = standard ?? (errorName.startsWith(`${PREFIX}Spawn.`) ? "Spawn" : "Other")
  // The compiler does not spread a union this wide over `_tag`.
  return new DBusError({ reason: { _tag: tag } as Reason, errorName, message, target })
}

/** A base for a class in the `errors` of a definition: `class TooSmall extends DBusError.Declared("TooSmall") {}`. */
export const Declared = <const Tag extends string>(
  tag: Tag
): new (fields: { readonly message: string }) => Cause.YieldableError & { readonly _tag: Tag } =>
  Data.TaggedError(tag)<{ readonly message: string }>
