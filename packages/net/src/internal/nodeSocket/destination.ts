/** Reads the arguments of `connect`, in each form that `net.Socket` takes. */

/** The options of `net.connect` that a dialer follows. Libraries pass many more, which are passed over. */
export interface Destination {
  /** `"localhost"` by default. */
  readonly host?: string | null | undefined
  readonly port?: number | string | null | undefined
  /** That of a Unix socket, which then wins over `host` and `port`. */
  readonly path?: string | null | undefined
  /** The name that a certificate must be valid for, if not `host`. */
  readonly servername?: string | null | undefined
  /** The scheme that chooses the proxy, such as `"https:"`. */
  readonly protocol?: string | null | undefined
  readonly family?: number | string | undefined
  readonly localAddress?: string | null | undefined
  readonly localPort?: number | undefined
  readonly allowHalfOpen?: boolean | undefined
  readonly noDelay?: boolean | undefined
  readonly keepAlive?: boolean | undefined
  readonly keepAliveInitialDelay?: number | undefined
  /** Milliseconds for `setTimeout`. */
  readonly timeout?: number | undefined
  readonly signal?: AbortSignal | undefined
}

export const destinationOf = ([first, second]: ReadonlyArray<unknown>): Destination => {
  if (typeof first === "object" && first !== null) return first
  if (typeof first === "string" && !(Number(first) >= 0)) return { path: first }
  return { port: first as Destination["port"], host: typeof second === "string" ? second : undefined }
}
