/** The object that callers get for a link. */
import { Reader, Underlying } from "@effect-gio/core/internal/siblings"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { SocketConnection, SocketOptions } from "../../SocketConnection.ts"
import { Link } from "./link.ts"

/** `context` has the clock for the idle timeout. */
export const connectionOf = (
  link: Link,
  { idleTimeout }: SocketOptions,
  context: Context.Context<never>
): SocketConnection => {
  if (idleTimeout !== undefined) link.expireAfter(idleTimeout, context)
  const connection = {
    input: link.input,
    output: link.output,
    close: Effect.suspend(link.closeBoth.bind(link)),
    abort: Effect.suspend(link.abortBoth.bind(link)),
    localAddress: link.localAddress,
    remoteAddress: link.remoteAddress,
    [Underlying]: link
  }
  return connection
}

/** The link whose bytes these are, with nothing in between. */
export const linkOf = (stream: object): Link | undefined =>
  "input" in stream && stream.input instanceof Reader && stream.input.source instanceof Link
    ? stream.input.source
    : undefined
