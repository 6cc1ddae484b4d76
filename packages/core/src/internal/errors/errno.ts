import { isPlatformError, type PlatformError } from "effect/PlatformError"
import * as Predicate from "effect/Predicate"
import { constants } from "node:os"
import { getSystemErrorMap } from "node:util"
import type { ReasonTag } from "./types.ts"

const reasons: Readonly<Record<string, ReasonTag>> = {
  EACCES: "PermissionDenied",
  EADDRINUSE: "AddressInUse",
  EADDRNOTAVAIL: "AddressNotAvailable",
  EAFNOSUPPORT: "NotSupported",
  EAGAIN: "WouldBlock",
  EBADF: "Closed",
  EBUSY: "Busy",
  ECONNABORTED: "ConnectionReset",
  ECONNREFUSED: "ConnectionRefused",
  ECONNRESET: "ConnectionReset",
  EDQUOT: "NoSpace",
  EEXIST: "Exists",
  EFBIG: "NoSpace",
  EHOSTDOWN: "HostUnreachable",
  EHOSTUNREACH: "HostUnreachable",
  EINVAL: "InvalidArgument",
  EISDIR: "IsDirectory",
  ELOOP: "TooManyLinks",
  EMFILE: "TooManyOpenFiles",
  EMLINK: "TooManyLinks",
  EMSGSIZE: "MessageTooLarge",
  ENAMETOOLONG: "FilenameTooLong",
  ENETDOWN: "NetworkUnreachable",
  ENETRESET: "ConnectionReset",
  ENETUNREACH: "NetworkUnreachable",
  ENFILE: "TooManyOpenFiles",
  ENOENT: "NotFound",
  ENOSPC: "NoSpace",
  ENOSYS: "NotSupported",
  ENOTCONN: "NotConnected",
  ENOTDIR: "NotDirectory",
  ENOTEMPTY: "NotEmpty",
  ENOTSOCK: "InvalidArgument",
  ENOTSUP: "NotSupported",
  EOPNOTSUPP: "NotSupported",
  EPERM: "PermissionDenied",
  EPIPE: "BrokenPipe",
  EPROTONOSUPPORT: "NotSupported",
  EPROTOTYPE: "InvalidArgument",
  EROFS: "ReadOnly",
  ESPIPE: "NotSupported",
  ETIMEDOUT: "TimedOut",
  // Too many descriptors are on their way through Unix sockets: see unix(7).
  ETOOMANYREFS: "TooManyOpenFiles",
  ETXTBSY: "Busy",
  ERR_INVALID_ARG_TYPE: "InvalidArgument",
  ERR_INVALID_ARG_VALUE: "InvalidArgument",
  ERR_OUT_OF_RANGE: "InvalidArgument",
  ERR_STREAM_DESTROYED: "Closed",
  ERR_STREAM_WRITE_AFTER_END: "Closed"
}

const platformReasons: Readonly<Record<PlatformError["reason"]["_tag"], ReasonTag>> = {
  AlreadyExists: "Exists",
  BadArgument: "InvalidArgument",
  BadResource: "Failed",
  Busy: "Busy",
  DirectoryNotEmpty: "NotEmpty",
  InvalidData: "InvalidData",
  NotFound: "NotFound",
  PermissionDenied: "PermissionDenied",
  TimedOut: "TimedOut",
  UnexpectedEof: "Eof",
  Unknown: "Failed",
  WouldBlock: "WouldBlock",
  WriteZero: "Failed"
}

interface Described {
  readonly reason: ReasonTag
  readonly description: string
}

/** Effect's tags are fewer than the system's codes, so the error that it wraps is asked first. */
const describePlatformError = ({ reason, message }: PlatformError): Described => {
  const inner = Predicate.hasProperty(reason.cause, "code") ? describeSystemError(reason.cause) : undefined
  return inner === undefined || inner.reason === "Failed"
    ? { reason: platformReasons[reason._tag], description: message }
    : { reason: inner.reason, description: `${inner.description}, from ${message}` }
}

export const describeSystemError = (cause: unknown): Described => {
  if (isPlatformError(cause)) return describePlatformError(cause)
  const given = Predicate.hasProperty(cause, "code") ? String(cause.code) : ""
  const errno = Predicate.hasProperty(cause, "errno") ? Number(cause.errno) : 0
  const known = getSystemErrorMap().get(errno)?.[1]
  // libuv has neither name nor words for some, such as EDQUOT and ESTALE.
  const name =
    known === undefined ? Object.entries(constants.errno).find(([, each]) => each === -errno)?.[0] : undefined
  const code = name ?? given
  const words = known ?? (name && "system error")
  return {
    reason:
      (Object.hasOwn(reasons, code) ? reasons[code] : undefined) ??
      (code.startsWith("ERR_SSL_") ? "InvalidData" : "Failed"),
    description: words !== undefined ? `${words} (${code})` : cause instanceof Error ? cause.message : String(cause)
  }
}
