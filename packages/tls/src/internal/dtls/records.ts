/**
 * The framing of DTLS records (RFC 6347, section 4.1). A memory BIO keeps no boundaries, and OpenSSL takes some bad
 * records for fatal, so records are cut apart and sifted here.
 */

export const HEADER = 13
export const MAX_PLAINTEXT = 16_384
/** The nonce and tag of AES-GCM and AES-CCM. ChaCha20 has less. */
export const MAX_OVERHEAD = 24
export const APPLICATION_DATA = 23

const CHANGE_CIPHER_SPEC = 20
const ALERT = 21
const HANDSHAKE = 22
const CLIENT_HELLO = 1
const CLIENT_KEY_EXCHANGE = 16
const MESSAGE_HEADER = 12
const RANDOM = HEADER + MESSAGE_HEADER + 2

const uint16 = (bytes: Uint8Array, at: number): number => (bytes[at]! << 8) | bytes[at + 1]!
const uint24 = (bytes: Uint8Array, at: number): number => (bytes[at]! << 16) | uint16(bytes, at + 1)

/** The whole records that `bytes` begin with. */
export const recordsOf = (bytes: Uint8Array): Array<Uint8Array> => {
  const records: Array<Uint8Array> = []
  for (let start = 0; start + HEADER <= bytes.length;) {
    const end = start + HEADER + uint16(bytes, start + 11)
    if (end > bytes.length) break
    records.push(end - start === bytes.length ? bytes : bytes.subarray(start, end))
    start = end
  }
  return records
}

/** Fills as few datagrams as it can without cutting a record. */
export const pack = (bytes: Uint8Array, mtu: number): Array<Uint8Array> => {
  const datagrams: Array<Uint8Array> = []
  let [start, end] = [0, 0]
  for (const { length } of recordsOf(bytes)) {
    if (end > start && end + length - start > mtu) {
      datagrams.push(bytes.subarray(start, end))
      start = end
    }
    end += length
  }
  return end > start ? [...datagrams, bytes.subarray(start, end)] : datagrams
}

/** Whether it could be an encrypted record. There is only one such epoch, since nothing is renegotiated. */
export const isSealed = (record: Uint8Array, overhead: number): boolean =>
  record[0]! >= ALERT &&
  record[0]! <= APPLICATION_DATA &&
  uint16(record, 1) === 0xfefd &&
  uint16(record, 3) === 1 &&
  record.length >= HEADER + overhead &&
  record.length <= HEADER + overhead + MAX_PLAINTEXT

/** Whether it is a well-formed record of a handshake's unencrypted part. */
export const isPlain = (record: Uint8Array): boolean => {
  const size = record.length - HEADER
  if (record[1] !== 0xfe || uint16(record, 3) !== 0 || size > MAX_PLAINTEXT) return false
  if (record[0] === CHANGE_CIPHER_SPEC) return size === 1 && record[HEADER] === 1
  if (record[0] === ALERT) return size === 2
  let at = HEADER
  while (at + MESSAGE_HEADER <= record.length) {
    const fragment = uint24(record, at + 9)
    if (uint24(record, at + 6) + fragment > uint24(record, at + 1)) return false
    at += MESSAGE_HEADER + fragment
  }
  return record[0] === HANDSHAKE && size > 0 && at === record.length
}

/** If the datagram begins a ClientHello, the client's random, which is the same all through one handshake. */
export const helloOf = (datagram: Uint8Array): string | undefined =>
  datagram[0] === HANDSHAKE &&
  datagram.length >= RANDOM + 32 &&
  uint16(datagram, 3) === 0 &&
  datagram[HEADER] === CLIENT_HELLO &&
  uint24(datagram, HEADER + 6) === 0
    ? Buffer.from(datagram.subarray(RANDOM, RANDOM + 32)).toString("latin1")
    : undefined

/** The pieces of a ClientKeyExchange that a datagram holds, each with its place in the message. */
export const keyExchangeIn = (datagram: Uint8Array): Array<readonly [offset: number, bytes: Uint8Array]> =>
  recordsOf(datagram).flatMap((record) => {
    const pieces: Array<readonly [number, Uint8Array]> = []
    if (record[0] !== HANDSHAKE || !isPlain(record)) return pieces
    for (let at = HEADER, end; at < record.length; at = end) {
      end = at + MESSAGE_HEADER + uint24(record, at + 9)
      if (record[at] === CLIENT_KEY_EXCHANGE)
        pieces.push([uint24(record, at + 6), record.subarray(at + MESSAGE_HEADER, end)])
    }
    return pieces
  })

/** The identity that such a message begins with (RFC 4279, section 2), once all of it has come. */
export const pskIdentityIn = (datagrams: ReadonlyArray<Uint8Array>): Buffer | undefined => {
  let start = Buffer.alloc(0)
  for (const [offset, bytes] of datagrams.flatMap(keyExchangeIn).sort(([a], [b]) => a - b)) {
    if (offset <= start.length) start = Buffer.concat([start, bytes.subarray(start.length - offset)])
  }
  return start.length >= 2 && start.length >= 2 + uint16(start, 0) ? start.subarray(2, 2 + uint16(start, 0)) : undefined
}
