/** A name server on loopback that does as a test says, over UDP and TCP. */
import * as packet from "dns-packet"
import { Effect } from "effect"
import { createSocket } from "node:dgram"
import { once } from "node:events"
import { createServer } from "node:net"
import { closedPort } from "./talk.ts"

export interface Query extends packet.Question {
  readonly id: number
  readonly port: number
  readonly isTcp: boolean
  readonly offersEdns: boolean
  /** With the query's id and question, unless they are given. */
  readonly reply: (fields?: packet.Packet, change?: (bytes: Buffer) => Buffer) => void
  readonly hangUp: () => void
}

export const a = (name: string, data = "127.0.0.1", ttl = 0) => ({ type: "A", name, data, ttl }) as const

export const answerAll = ({ name, type, reply }: Query) => reply({ answers: type === "A" ? [a(name)] : [] })

export const startNameServer = Effect.fnUntraced(function* (handle: (query: Query) => unknown, given?: number) {
  const [port, seen] = [given ?? (yield* closedPort), [] as Array<Query>]
  const receive = (bytes: Buffer, from: Pick<Query, "port" | "isTcp" | "hangUp">, send: (bytes: Buffer) => void) => {
    const { id = 0, questions, additionals } = packet.decode(bytes)
    const reply: Query["reply"] = (fields, change = (same) => same) =>
      send(change(packet.encode({ type: "response", flags: packet.RECURSION_AVAILABLE, id, questions, ...fields })))
    handle(seen[seen.push({ ...questions![0]!, ...from, id, offersEdns: additionals!.length > 0, reply }) - 1]!)
  }
  let isOpen = true
  const udp = createSocket({ type: "udp4", recvBufferSize: 1 << 22 }).on("message", (bytes, from) =>
    receive(
      bytes,
      { port: from.port, isTcp: false, hangUp() {} },
      (reply) => isOpen && udp.send(reply, from.port, from.address)
    )
  )
  const tcp = createServer((socket) => {
    const from = { port: socket.remotePort!, isTcp: true, hangUp: () => socket.end() }
    socket
      .on("error", () => {})
      .on("data", (bytes) => {
        for (let at = 0; at < bytes.length && socket.writable; at += 2 + bytes.readUInt16BE(at)) {
          receive(bytes.subarray(at + 2), from, (reply) => {
            socket.write(Buffer.of(reply.length >> 8))
            socket.write(Buffer.concat([Buffer.of(reply.length & 255), reply]))
          })
        }
      })
  })
  yield* Effect.acquireRelease(
    Effect.promise(() =>
      Promise.all([once(udp.bind(port, "127.0.0.1"), "listening"), once(tcp.listen(port, "127.0.0.1"), "listening")])
    ),
    () => Effect.sync(() => ((isOpen = false), udp.close(), tcp.close()))
  )
  return { server: `127.0.0.1:${port}`, seen }
})
