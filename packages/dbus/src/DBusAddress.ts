/** Server addresses, such as `unix:path=/run/dbus/system_bus_socket`, in the specification's grammar. */
import * as IOError from "@effect-gio/core/IOError"
import * as Result from "effect/Result"

export interface DBusAddress {
  /** Such as `"unix"` or `"tcp"`. */
  readonly transport: string
  /** With their escapes decoded. */
  readonly parameters: ReadonlyMap<string, string>
}

const parseOne = (entry: string): DBusAddress | string => {
  const colon = entry.indexOf(":")
  if (colon < 1)
    return `it does not begin with a transport, as in unix:path=${entry.startsWith("/") ? entry : "/run/bus"}`
  const parameters = new Map<string, string>()
  for (const pair of entry.slice(colon + 1).split(",")) {
    if (pair === "") continue
    const equals = pair.indexOf("=")
    if (equals < 1 || equals === pair.length - 1) return `${JSON.stringify(pair)} is not of the form key=value`
    const key = pair.slice(0, equals)
    if (parameters.has(key)) return `${key} is given twice`
    try {
      parameters.set(key, decodeURIComponent(pair.slice(equals + 1)))
    } catch {
      return `the value of ${key} has a % without two hexadecimal digits, or is not UTF-8`
    }
  }
  return { transport: entry.slice(0, colon), parameters }
}

/** Reads one address, or several that are separated by `;` and are to be tried in order. */
export const parse = (text: string): Result.Result<ReadonlyArray<DBusAddress>, IOError.IOError> => {
  const entries = text
    .split(";")
    .map((entry) => entry.trim())
    .filter(Boolean)
    .map(parseOne)
  const description = entries.length === 0 ? "it is empty" : entries.find((entry) => typeof entry === "string")
  return description === undefined
    ? Result.succeed(entries.filter((entry) => typeof entry !== "string"))
    : Result.fail(
        IOError.make("InvalidArgument", {
          operation: "read the D-Bus address",
          target: JSON.stringify(text),
          description
        })
      )
}

const escape = (value: string): string =>
  value.replaceAll(/[^\w/.-]+/gu, (run) => Buffer.from(run).toString("hex").replaceAll(/../g, "%$&"))

export const format = ({ transport, parameters }: DBusAddress): string =>
  `${transport}:${Array.from(parameters, ([key, value]) => `${key}=${escape(value)}`).join(",")}`
