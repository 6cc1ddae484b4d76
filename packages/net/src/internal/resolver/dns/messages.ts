/** Queries and their replies (RFC 1035, section 4), on dns-packet. */
import * as packet from "dns-packet"
import * as Duration from "effect/Duration"
import * as Dns from "effect/net/Dns"
import * as Host from "effect/net/Host"
import * as NetAddress from "effect/net/NetAddress"
import * as Result from "effect/Result"
import type { RecordType } from "../types.ts"

export type QueryType = RecordType | "A" | "AAAA" | "PTR"

export interface Question {
  /** In lower-case ASCII, with no final dot. */
  readonly name: string
  readonly type: QueryType
}

export interface Answer {
  readonly records: ReadonlyArray<Dns.DnsRecord>
  /** In seconds. */
  readonly ttl: number
}

export type Reply = Answer | "truncated" | "no such name" | "not understood" | "refused" | "failed" | "malformed"

const HEADER_BYTES = 12
/** The record that offers EDNS. */
const OPT_BYTES = 11
/** What fits in the least packet that IPv6 must carry. */
const DATAGRAM_BYTES = 1232
const [IS_REPLY, OPCODE, AUTHORITATIVE, TRUNCATED, RECURSES] = [0x8000, 0x7800, 0x0400, 0x0200, 0x0080]
const [FORMAT_ERROR, NAME_ERROR, NOT_IMPLEMENTED, REFUSED] = [1, 3, 4, 5]
/** More aliases than any real name has are a loop. */
const MOST_ALIASES = 16

const offer = [{ type: "OPT", name: ".", udpPayloadSize: DATAGRAM_BYTES } as packet.OptAnswer]

export const encodeQuery = (id: number, question: Question, offersEdns: boolean): Buffer =>
  packet.encode({
    id,
    type: "query",
    flags: packet.RECURSION_DESIRED,
    questions: [question],
    additionals: offersEdns ? offer : []
  })

export const idOf = (message: Buffer): number | undefined =>
  message.length < HEADER_BYTES ? undefined : message.readUInt16BE(0)

/** RFC 5452, section 9.1. A server that could not or would not read the query may leave the question out. */
const repeatsQuestion = (query: Buffer, reply: Buffer): boolean => {
  const count = reply.readUInt16BE(4)
  if (count !== 1) return count === 0 && ![0, NAME_ERROR].includes(reply[3]! & 15)
  const end = query.length - query.readUInt16BE(10) * OPT_BYTES
  for (let at = HEADER_BYTES; at < end; at++) {
    const byte = reply[at]!
    const isCapital = at < end - 4 && byte >= 0x41 && byte <= 0x5a
    if ((isCapital ? byte | 0x20 : byte) !== query[at]) return false
  }
  return true
}

const absolute = (name: string): string => (name === "." ? name : `${name}.`)

const nameOf = (name: string): Host.DomainName => Host.domainNameFromStringUnsafe(absolute(name))

const seconds = (value = 0): Duration.Duration => Duration.seconds(value)

/** Throws if it names no valid host. */
const recordOf = (found: packet.Answer): Dns.DnsRecord | undefined => {
  switch (found.type) {
    case "A":
      return Dns.makeRecordUnsafe("A", { address: Result.getOrThrow(NetAddress.ipv4FromString(found.data)) })
    case "AAAA":
      return Dns.makeRecordUnsafe("AAAA", { address: Result.getOrThrow(NetAddress.ipv6FromString(found.data)) })
    case "NS":
    case "PTR":
      return Dns.makeRecordUnsafe(found.type, { host: nameOf(found.data) })
    case "MX":
      return Dns.makeRecordUnsafe("MX", { exchange: nameOf(found.data.exchange), priority: found.data.preference! })
    case "SRV": {
      const { priority = 0, weight = 0, port, target } = found.data
      return Dns.makeRecordUnsafe("SRV", { priority, weight, port, target: nameOf(target) })
    }
    case "TXT": {
      const [first = "", ...rest] = (found.data as ReadonlyArray<Buffer>).map(String)
      return Dns.makeRecordUnsafe("TXT", { chunks: [first, ...rest] })
    }
    case "SOA": {
      const { mname, rname, serial = 0, refresh, retry, expire, minimum } = found.data
      const times = {
        refresh: seconds(refresh),
        retry: seconds(retry),
        expire: seconds(expire),
        minimum: seconds(minimum)
      }
      return Dns.makeRecordUnsafe("SOA", { primary: nameOf(mname), admin: absolute(rname), serial, ...times })
    }
    default:
      return undefined
  }
}

/** Only the records of the name that was asked for count, or of the name that its aliases lead to. */
const answerOf = (all: ReadonlyArray<packet.Answer>, { name, type }: Question): Answer | "malformed" => {
  let ttl = Infinity
  for (let owner = name || ".", aliases = 0; aliases <= MOST_ALIASES; aliases++) {
    const records: Array<Dns.DnsRecord> = []
    let alias: string | undefined
    for (const found of all) {
      if (found.type === "OPT" || found.class !== "IN" || found.name.toLowerCase() !== owner) continue
      if (found.type === "CNAME") alias = found.data.toLowerCase()
      else if (found.type !== type) continue
      // RFC 2181, section 8: one with its highest bit set is zero.
      ttl = Math.min(ttl, found.ttl! < 2 ** 31 ? found.ttl! : 0)
      const record = Result.getOrUndefined(Result.try(() => recordOf(found)))
      if (record !== undefined) records.push(record)
    }
    if (records.length > 0 || alias === undefined) return { records, ttl }
    owner = alias
  }
  return "malformed"
}

/** Nothing if it is no reply to this query. It may change `reply`. */
export const readReply = (question: Question, query: Buffer, reply: Buffer): Reply | undefined => {
  if (idOf(reply) !== idOf(query)) return undefined
  const flags = reply.readUInt16BE(2)
  if ((flags & (IS_REPLY | OPCODE)) !== IS_REPLY || !repeatsQuestion(query, reply)) return undefined
  if (flags & TRUNCATED) return "truncated"
  const code = flags & 15
  if (code === NAME_ERROR) return "no such name"
  if (code === FORMAT_ERROR || code === NOT_IMPLEMENTED) return "not understood"
  if (code !== 0) return code === REFUSED ? "refused" : "failed"
  // A server that neither has the zone nor recurses only points elsewhere, which does not say that there is no record.
  if (reply.readUInt16BE(6) === 0 && (flags & (AUTHORITATIVE | RECURSES)) === 0) return "refused"
  // The sections after the answers are not needed, so nothing in them can spoil it.
  reply.writeUInt32BE(0, 8)
  try {
    const { answers = [] } = packet.decode(reply)
    return packet.decode.bytes > reply.length ? "malformed" : answerOf(answers, question)
  } catch {
    return "malformed"
  }
}
