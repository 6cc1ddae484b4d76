/** Makes undici's connections with a dialer. */
import type { Dialer } from "@effect-gio/net/Dialer"
import type * as Undici from "@effect/platform-node/Undici"
import type { Socket } from "node:net"

export type Connector = Undici.buildConnector.connector

/** What undici's own connector asks of the kernel. */
const KEEP_ALIVE_MILLIS = 60_000

/** undici destroys the socket that is returned if it gives up, which interrupts the connect. */
export const connectorOf =
  (dialer: Dialer, keepAlive: boolean): Connector =>
  ({ hostname, protocol, port, servername }, done) => {
    const socket = dialer.connect({
      host: hostname,
      port: port || undefined,
      protocol,
      servername,
      keepAlive,
      keepAliveInitialDelay: KEEP_ALIVE_MILLIS
    })
    const onError = (error: Error): void => done(error, null)
    return socket.once("error", onError).once("connect", () => done(null, socket.off("error", onError)))
  }

/** Has `node:tls`, through undici's own connector, shake hands over what `connect` gives. */
export const withNodeTls =
  (connect: Connector, shakeHands: Connector): Connector =>
  (destination, done) =>
    connect(destination, (error, socket) =>
      error === null ? shakeHands({ ...destination, httpSocket: socket as Socket }, done) : done(error, null)
    )
