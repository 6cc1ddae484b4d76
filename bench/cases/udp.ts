/** Datagrams of 1,200 bytes on loopback, in windows of 32 so that none is lost. Each library sends and receives. */
import { Native } from "@effect-gio/core"
import { DatagramSocket } from "@effect-gio/net"
import { Effect } from "effect"
import assert from "node:assert/strict"
import { createSocket } from "node:dgram"
import { once } from "node:events"
import type { Benchmark, Contender } from "../benchmark.ts"

const WINDOW = 32
const TOTAL = WINDOW * 1500
const payload = Buffer.alloc(1200, 7)

const check = (bytes: Uint8Array) => assert(bytes.length === payload.length && bytes[1199] === 7)

const ours: Contender = () =>
  Effect.gen(function* () {
    const receiver = yield* DatagramSocket.bind("127.0.0.1:0")
    const sender = yield* DatagramSocket.connect(receiver.localAddress)
    const batch = Array.from({ length: WINDOW }, () => ({ payload }))
    return Effect.gen(function* () {
      for (let sent = 0; sent < TOTAL; sent += WINDOW) {
        yield* sender.sendMessages(batch)
        for (const datagram of yield* receiver.receiveMessages(WINDOW)) check(datagram.payload)
      }
      return TOTAL
    })
  })

const node: Contender = () =>
  Effect.promise(async () => {
    const [receiver, sender] = [createSocket("udp4"), createSocket("udp4")]
    await once(receiver.bind(0, "127.0.0.1"), "listening")
    sender.connect(receiver.address().port, "127.0.0.1")
    await once(sender, "connect")
    const sendWindow = () => {
      for (let index = 0; index < WINDOW; index++) sender.send(payload)
    }
    return Effect.callback<number>((resume) => {
      let received = 0
      receiver.removeAllListeners("message").on("message", (bytes) => {
        check(bytes)
        if (++received === TOTAL) resume(Effect.succeed(TOTAL))
        else if (received % WINDOW === 0) sendWindow()
      })
      sendWindow()
    })
  })

export default [
  {
    name: "udp-batched",
    unit: "datagrams",
    contenders: {
      "effect-gio": ours,
      "without koffi": (fixture) => Effect.provideService(ours(fixture), Native.Enabled, false),
      "node:dgram": node
    }
  }
] satisfies Array<Benchmark>
