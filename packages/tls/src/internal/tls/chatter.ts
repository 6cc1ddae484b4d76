/**
 * On a descriptor, one `SSL_read` goes on for as long as the peer sends messages with no data in them, such as key updates:
 * see `SSL_MODE_AUTO_RETRY`. That would hold up the event loop, so they are counted, and too many stop the read.
 */
import { isMainThread } from "node:worker_threads"
import type { OpenSsl, Pointer } from "../native/openssl.ts"
import { SSL_RECEIVED_SHUTDOWN } from "../native/ssl.ts"

const MOST_MESSAGES = 256
const [SSL_CB_EXIT, SSL_CB_ALERT] = [0x2, 0x4000]

/** A worker cannot keep a callback, since koffi never takes back the room of one that is terminated. */
export const canLimitChatter: boolean = isMainThread

let count = -Infinity
let callback: Pointer | undefined

export const limitChatter = (lib: OpenSsl, ssl: Pointer): void => {
  callback ??= lib.register("v pii", (from: Pointer, where: number) => {
    if (where & (SSL_CB_EXIT | SSL_CB_ALERT) && ++count > MOST_MESSAGES)
      lib.SSL_set_shutdown(from, SSL_RECEIVED_SHUTDOWN)
    return 0
  })
  lib.SSL_set_info_callback(ssl, callback)
}

export const beginCounting = (): void => void (count = 0)

/** Says whether the read was stopped. OpenSSL then acts as if the peer had closed, which must not be believed. */
export const endCounting = (): boolean => {
  const wasStopped = count > MOST_MESSAGES
  count = -Infinity
  return wasStopped
}
