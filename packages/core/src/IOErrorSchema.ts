/** `IOError` as a Schema, so that it can cross RPC and workers. It has a module of its own since Schema is slow to load. */
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
import { type IOError, isIOError, make, type ReasonTag } from "./IOError.ts"

/** As keys, so that the compiler finds any that is missing. */
const reasons: Readonly<Record<ReasonTag, 0>> = {
  AddressInUse: 0,
  AddressNotAvailable: 0,
  BrokenPipe: 0,
  Busy: 0,
  Closed: 0,
  ConnectionRefused: 0,
  ConnectionReset: 0,
  Eof: 0,
  Exists: 0,
  Failed: 0,
  FilenameTooLong: 0,
  HostUnreachable: 0,
  InvalidArgument: 0,
  InvalidData: 0,
  IsDirectory: 0,
  LimitExceeded: 0,
  MessageTooLarge: 0,
  NetworkUnreachable: 0,
  NoSpace: 0,
  NotConnected: 0,
  NotDirectory: 0,
  NotEmpty: 0,
  NotFound: 0,
  NotSupported: 0,
  Pending: 0,
  PermissionDenied: 0,
  ProxyAuthFailed: 0,
  ProxyNeedAuth: 0,
  ProxyNotAllowed: 0,
  ReadOnly: 0,
  TimedOut: 0,
  TooManyLinks: 0,
  TooManyOpenFiles: 0,
  WouldBlock: 0,
  WrongEtag: 0
}

const isReason = (tag: string): tag is ReasonTag => Object.hasOwn(reasons, tag)

export interface Encoded {
  readonly _tag: "IOError"
  readonly reason: { readonly _tag: string }
  readonly operation: string
  readonly target: string
  readonly description: string
  readonly cause?: unknown
  readonly bytesWritten?: number | undefined
}

const Plain = Schema.TaggedStruct("IOError", {
  reason: Schema.Struct({ _tag: Schema.String }),
  operation: Schema.String,
  target: Schema.String,
  description: Schema.String,
  cause: Schema.optionalKey(Schema.Defect()),
  bytesWritten: Schema.optionalKey(Schema.Int)
})

/** Of a `cause` the name and the message cross. A reason that only a later version knows arrives as `Failed`. */
export const IOErrorSchema: Schema.Codec<IOError, Encoded> = Plain.pipe(
  Schema.decodeTo(
    Schema.declare(isIOError, { expected: "IOError" }),
    SchemaTransformation.transform<IOError, typeof Plain.Type>({
      decode: ({ _tag, reason, ...details }) => make(isReason(reason._tag) ? reason._tag : "Failed", details),
      encode: ({ _tag, reason, operation, target, description, cause, bytesWritten }) => ({
        _tag,
        reason,
        operation,
        target,
        description,
        ...(cause !== undefined && { cause }),
        ...(bytesWritten !== undefined && { bytesWritten })
      })
    })
  )
)
