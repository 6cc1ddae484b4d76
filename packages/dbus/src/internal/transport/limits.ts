/** What a bus takes in one message. It does not tell, and disconnects whoever sends more. */
import type * as IOError from "@effect-gio/core/IOError"
import type { Message } from "../../DBusMessage.ts"
import type { MessageLimits } from "../../DBusTransport.ts"
import { MESSAGE_LIMIT } from "../codec/signature.ts"
import { callFailure } from "../connection/pendingCalls.ts"

/** The defaults of dbus-daemon, which a system bus keeps. */
export const DAEMON_LIMITS: MessageLimits = { maxMessageBytes: 32 * 1024 * 1024, maxMessageDescriptors: 16 }

/** Linux passes no more descriptors in one `sendmsg`. */
export const PROTOCOL_LIMITS: MessageLimits = { maxMessageBytes: MESSAGE_LIMIT, maxMessageDescriptors: 253 }

type Given = { readonly [Key in keyof MessageLimits]?: number | undefined }

export const withLimits = <Options extends Given>(options: Options, usual: MessageLimits): Options & MessageLimits => ({
  ...options,
  maxMessageBytes: options.maxMessageBytes ?? usual.maxMessageBytes,
  maxMessageDescriptors: options.maxMessageDescriptors ?? usual.maxMessageDescriptors
})

const sizes = new WeakMap<IOError.IOError, MessageLimits>()

/** The limits that would have let a message through, if `checkLimits` made this error for it. */
export const neededFor = (error: IOError.IOError): MessageLimits | undefined => sizes.get(error)

const findExcess = (
  message: Message,
  bytes: number,
  descriptors: number,
  { maxMessageBytes, maxMessageDescriptors }: MessageLimits
): IOError.IOError | undefined => {
  if (bytes > maxMessageBytes) {
    const description = `it has ${bytes} bytes, and the connection's maxMessageBytes is ${maxMessageBytes}`
    return callFailure("MessageTooLarge", message, description)
  }
  const most = Math.min(maxMessageDescriptors, PROTOCOL_LIMITS.maxMessageDescriptors)
  if (descriptors <= most) return undefined
  const whose = most < PROTOCOL_LIMITS.maxMessageDescriptors ? ", which is the connection's maxMessageDescriptors" : ""
  return callFailure("LimitExceeded", message, `it has more than ${most} descriptors${whose}`)
}

export const checkLimits = (
  message: Message,
  bytes: number,
  descriptors: number,
  limits: MessageLimits = PROTOCOL_LIMITS
): IOError.IOError | undefined => {
  const error = findExcess(message, bytes, descriptors, limits)
  if (error !== undefined) sizes.set(error, { maxMessageBytes: bytes, maxMessageDescriptors: descriptors })
  return error
}
