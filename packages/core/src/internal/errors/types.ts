/** The types of `IOError` that its machinery needs. */
import type * as Duration from "effect/Duration"

export type ReasonTag =
  | "AddressInUse"
  | "AddressNotAvailable"
  | "BrokenPipe"
  | "Busy"
  /** The stream, listener or connection was closed before or during the operation. */
  | "Closed"
  | "ConnectionRefused"
  | "ConnectionReset"
  /** The input ended before what was being read was whole. */
  | "Eof"
  | "Exists"
  /** No other reason fits. */
  | "Failed"
  | "FilenameTooLong"
  | "HostUnreachable"
  /** The caller gave a value that cannot be used. */
  | "InvalidArgument"
  /** The peer or file gave bytes that break their format. */
  | "InvalidData"
  | "IsDirectory"
  /** A documented bound on a buffer, queue or parser was passed. */
  | "LimitExceeded"
  | "MessageTooLarge"
  | "NetworkUnreachable"
  | "NoSpace"
  | "NotConnected"
  | "NotDirectory"
  | "NotEmpty"
  | "NotFound"
  | "NotSupported"
  /** Another read is already waiting on this stream. */
  | "Pending"
  | "PermissionDenied"
  | "ProxyAuthFailed"
  | "ProxyNeedAuth"
  | "ProxyNotAllowed"
  | "ReadOnly"
  | "TimedOut"
  | "TooManyLinks"
  | "TooManyOpenFiles"
  | "WouldBlock"
  /** The file has changed since its entity tag was read. */
  | "WrongEtag"

export interface OptionChecks {
  readonly durations?: { readonly [option: string]: Duration.Input | undefined } | undefined
  /** Each must be a whole number from 1, or `Infinity`. */
  readonly counts?: { readonly [option: string]: number | undefined } | undefined
}
