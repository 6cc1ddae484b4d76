/** Our failures as Node's libraries know them: by `code`. The original is the `cause`. */
import { isIOError, type ReasonTag } from "@effect-gio/core/IOError"
import * as Cause from "effect/Cause"
import * as Predicate from "effect/Predicate"
import { constants } from "node:os"
import { isResolverError } from "../../Resolver.ts"

const ioCodes: Partial<Record<ReasonTag, keyof typeof constants.errno>> = {
  AddressInUse: "EADDRINUSE",
  AddressNotAvailable: "EADDRNOTAVAIL",
  BrokenPipe: "EPIPE",
  Closed: "EPIPE",
  ConnectionRefused: "ECONNREFUSED",
  ConnectionReset: "ECONNRESET",
  Eof: "ECONNRESET",
  FilenameTooLong: "ENAMETOOLONG",
  HostUnreachable: "EHOSTUNREACH",
  InvalidArgument: "EINVAL",
  InvalidData: "EPROTO",
  NetworkUnreachable: "ENETUNREACH",
  NotConnected: "ENOTCONN",
  NotFound: "ENOENT",
  NotSupported: "ENOTSUP",
  PermissionDenied: "EACCES",
  ProxyAuthFailed: "EACCES",
  ProxyNeedAuth: "EACCES",
  ProxyNotAllowed: "EACCES",
  TimedOut: "ETIMEDOUT",
  TooManyOpenFiles: "EMFILE",
  WouldBlock: "EAGAIN"
}

const certificateCodes: Readonly<Record<string, string>> = {
  BadIdentity: "ERR_TLS_CERT_ALTNAME_INVALID",
  Expired: "CERT_HAS_EXPIRED",
  NotYetValid: "CERT_NOT_YET_VALID",
  Revoked: "CERT_REVOKED",
  UnknownCa: "UNABLE_TO_VERIFY_LEAF_SIGNATURE"
}

/** This package does not know the class of a `TlsError`. */
const tlsCodeOf = ({ reason }: { readonly reason: unknown }): string =>
  Predicate.hasProperty(reason, "problems") && Array.isArray(reason.problems)
    ? (certificateCodes[String(reason.problems[0])] ?? "CERT_REJECTED")
    : "EPROTO"

const detailsOf = (error: unknown, syscall: string): object => {
  if (isResolverError(error)) {
    const isFinal = error.reason._tag === "NotFound" || error.reason._tag === "InvalidName"
    return { code: isFinal ? "ENOTFOUND" : "EAI_AGAIN", syscall: "getaddrinfo", hostname: error.query }
  }
  if (Predicate.isTagged(error, "TlsError") && Predicate.hasProperty(error, "reason")) return { code: tlsCodeOf(error) }
  if (!isIOError(error)) return { code: Predicate.hasProperty(error, "code") ? error.code : "EIO" }
  const code = ioCodes[error.reason._tag] ?? "EIO"
  return { code, errno: -constants.errno[code]!, syscall }
}

export const toNodeError = (cause: Cause.Cause<unknown>, syscall: "connect" | "read" | "write"): Error => {
  const error = Cause.squash(cause)
  const message = error instanceof Error ? error.message : String(error)
  return Object.assign(new Error(message, { cause: error }), detailsOf(error, syscall))
}

export const nodeError = (code: string, message: string): Error => Object.assign(new Error(message), { code })
