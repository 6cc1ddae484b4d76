/** Any text as one element of an object path, spelt as systemd does: `ssh.service` is `ssh_2eservice`. */
import * as Option from "effect/Option"

/** Half of a surrogate pair has no UTF-8, and counts as U+FFFD. */
export const escape = (text: string): string =>
  text.replaceAll(/^\d|[^A-Za-z\d]+/g, (run) => Buffer.from(run).toString("hex").replaceAll(/../g, "_$&")) || "_"

/** It is `None` for an element that `escape` does not give, so that no two paths stand for one thing. */
export const unescape = (element: string): Option.Option<string> => {
  const bytes = element.replaceAll(/_([\da-f]{2})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
  const text = element === "_" ? "" : Buffer.from(bytes, "latin1").toString()
  return escape(text) === element ? Option.some(text) : Option.none()
}
