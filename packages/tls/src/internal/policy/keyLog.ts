/** Writes secrets in the format that Wireshark reads. */
import { appendFileSync } from "node:fs"
import type { Policy } from "./policy.ts"

const warned = new Set<string>()

const warnOnce = (warning: string): void => {
  if (!warned.has(warning)) process.emitWarning(warning)
  warned.add(warning)
}

/** Throws if the file cannot be written. A new one is for its owner alone. */
export const appendTo = (path: string, text: string | Uint8Array): void => appendFileSync(path, text, { mode: 0o600 })

/** A log that fails does not fail the connection. */
export const logKey = (path: string | undefined, line: string | Uint8Array): void => {
  try {
    if (path !== undefined) appendTo(path, line)
  } catch (cause) {
    warnOnce(`The TLS key log could not be written: ${String(cause)}`)
  }
}

/** For connections that node:tls knows nothing of. */
export const keyLoggerOf = ({ keyLog, nodeKeyLog }: Policy): ((line: string) => void) | undefined => {
  if (nodeKeyLog !== undefined) warnOnce(`--tls-keylog writes the secrets of every TLS connection to ${nodeKeyLog}`)
  const paths = [...new Set([keyLog, nodeKeyLog])]
  return (keyLog ?? nodeKeyLog) === undefined ? undefined : (line) => paths.forEach((path) => logKey(path, `${line}\n`))
}
