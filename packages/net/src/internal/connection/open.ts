/** The object that callers get for a link. */
import { Reader, Underlying } from "@effect-gio/core/internal/siblings"
import type { IOError } from "@effect-gio/core/IOError"
import type * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as Effectable from "effect/Effectable"
import type { SocketConnection, SocketOptions } from "./types.ts"
import { countsOf } from "../metrics.ts"
import { Link } from "./link.ts"

/** Smaller than an effect with a closure. */
abstract class OfLink<E> extends Effectable.Class<void, E> {
  protected readonly link: Link

  constructor(link: Link) {
    super()
    this.link = link
  }
}

class Close extends OfLink<IOError> {
  asEffect(): Effect.Effect<void, IOError> {
    return this.link.closeBoth()
  }
}

class Abort extends OfLink<never> {
  asEffect(): Effect.Effect<void> {
    return this.link.abortBoth()
  }
}

/** `context` has the clock for the idle timeout, and the registry of metrics. */
export const connectionOf = (
  link: Link,
  { idleTimeout }: SocketOptions,
  context: Context.Context<never>
): SocketConnection => {
  if (!link.isCounted) link.countIn(countsOf(context), "client")
  if (idleTimeout !== undefined) link.expireAfter(idleTimeout, context)
  const connection = {
    input: link.input,
    output: link.output,
    close: new Close(link),
    abort: new Abort(link),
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

/** The link that carries these bytes in the end, through any upgrades. */
export const linkUnder = (stream: object): Link | undefined =>
  Underlying in stream && stream[Underlying] instanceof Link ? stream[Underlying] : linkOf(stream)
