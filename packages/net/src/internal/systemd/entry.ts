/** What is logged, as the fields of a journal entry, and those as the bytes of the journal's native protocol. */
import * as Cause from "effect/Cause"
import * as Formatter from "effect/Formatter"
import type * as Logger from "effect/Logger"
import type { LogLevel } from "effect/LogLevel"
import * as References from "effect/References"

export interface Entry {
  readonly priority: number
  readonly message: string
  readonly fields: ReadonlyArray<readonly [name: string, value: string]>
}

/** Of syslog(3). */
const priorities: Readonly<Record<LogLevel, number>> = {
  Fatal: 2,
  Error: 3,
  Warn: 4,
  Info: 6,
  Debug: 7,
  Trace: 7,
  All: 7,
  None: 6
}

/** The fields that are written here, and those by which the journal says whose an entry is. */
const reserved =
  /^(?:MESSAGE$|PRIORITY$|FIBER$|TRACE_ID$|SPAN_ID$|(?:USER_)?(?:UNIT|INVOCATION_ID)$|SYSLOG_|OBJECT_|COREDUMP_|[^A-Z]|$)/

/** The journal ignores a name that has other characters, or more than 64. */
export const fieldName = (key: string): string => {
  const name = key
    .replaceAll(/(?<=[a-z\d])(?=[A-Z])/g, "_")
    .replaceAll(/\W/g, "_")
    .toUpperCase()
  return (reserved.test(name) ? `X_${name}` : name).slice(0, 64)
}

const show = (value: unknown): string => (typeof value === "string" ? value : Formatter.format(value))

export const entryOf = ({ message, cause, logLevel, fiber }: Logger.Options<unknown>): Entry => {
  const text = (Array.isArray(message) ? message : [message]).map(show).join(" ")
  const annotations = Object.entries(fiber.getRef(References.CurrentLogAnnotations))
  const { span } = fiber.cache
  return {
    priority: priorities[logLevel],
    message: cause.reasons.length === 0 ? text : `${text}\n${Cause.pretty(cause)}`.trimStart(),
    fields: [
      ["FIBER", String(fiber.id)],
      ...(span === undefined
        ? []
        : ([
            ["TRACE_ID", span.traceId],
            ["SPAN_ID", span.spanId]
          ] as const)),
      ...annotations.map(([key, value]) => [fieldName(key), show(value)] as const)
    ]
  }
}

/** Every value goes with its length, so that none can end early and begin another field. */
export const toBytes = ({ priority, message, fields }: Entry): Uint8Array =>
  Buffer.concat(
    [["MESSAGE", message], ["PRIORITY", String(priority)], ...fields].flatMap(([name, value]) => {
      const [bytes, length] = [Buffer.from(`${value}\n`), Buffer.alloc(8)]
      length.writeBigUInt64LE(BigInt(bytes.length - 1))
      return [Buffer.from(`${name}\n`), length, bytes]
    })
  )

/** For standard error, where each line is an entry and begins with its priority. */
export const toLines = ({ priority, message, fields }: Entry): string => {
  const others = fields.map(([name, value]) => ` ${name}=${JSON.stringify(value)}`).join("")
  // The journal breaks a line at 48 KiB, and would read a priority from what follows.
  return (message + others).replaceAll(/([^\n\0]{1,8192})[\n\0]*|[\n\0]+/gu, (_, line = "") => `<${priority}>${line}\n`)
}
