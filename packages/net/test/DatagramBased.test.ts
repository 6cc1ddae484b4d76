import { IOError, Native } from "@effect-gio/core"
import { DatagramBased, DatagramSocket } from "@effect-gio/net"
import { datagramContract, datagramPair, type DatagramPairOptions } from "@effect-gio/net/testing"
import { describe, expect, it } from "@effect/vitest"
import { Effect, type Scope } from "effect"
import { randomUUID } from "node:crypto"
import { reasonOf, text } from "./support/talk.ts"

const udp = (host: string, isNative: boolean) =>
  Effect.gen(function* () {
    const { localAddress, close } = yield* DatagramSocket.bind(`${host}:0`)
    const a = yield* DatagramSocket.connect(localAddress)
    yield* close
    return [a, yield* DatagramSocket.connect(a.localAddress, { localAddress })] as const
  }).pipe(Effect.provideService(Native.Enabled, isNative))

const unix = Effect.gen(function* () {
  const localAddress = { path: `\0${randomUUID()}` }
  const first = yield* DatagramSocket.bind(localAddress)
  const b = yield* DatagramSocket.connect(localAddress)
  const a: DatagramBased.DatagramBased = Object.assign(Object.create(first), {
    send: (payload, options) => first.send(payload, { ...options, address: b.localAddress }),
    sendMessages: (messages, options) =>
      first.sendMessages(
        messages.map(({ payload }) => ({ payload, address: b.localAddress })),
        options
      )
  } satisfies Partial<DatagramBased.DatagramBased>)
  return [a, b] as const
})

type Pair = readonly [DatagramBased.DatagramBased, DatagramBased.DatagramBased]

const pairs: Record<string, Effect.Effect<Pair, IOError.IOError, Scope.Scope>> = {
  "UDP with koffi": udp("127.0.0.1", true),
  "UDP over IPv6 with koffi": udp("[::1]", true),
  "UDP with node:dgram": udp("127.0.0.1", false),
  "Unix datagrams": unix,
  memory: datagramPair()
}

for (const [kind, open] of Object.entries(pairs)) {
  describe(kind, () => {
    for (const { name, run } of datagramContract(open)) it.live(name, () => run)
  })
}

const carry = (options: DatagramPairOptions) =>
  Effect.gen(function* () {
    const [a, b] = yield* datagramPair(options)
    yield* a.sendMessages(Array.from({ length: 600 }, (_, index) => ({ payload: String(index) })))
    yield* a.close
    return (yield* b.receiveMessages(1024, { timeout: 0 })).map(({ payload }) => Number(text(payload)))
  })

it.effect("the memory pair loses, repeats and reorders as its seed says", () =>
  Effect.gen(function* () {
    const faults = { loss: 0.3, duplication: 0.1, reordering: 0.1 }
    const arrived = yield* carry({ ...faults, seed: 7 })
    expect(yield* carry({ ...faults, seed: 7 })).toEqual(arrived)
    expect(yield* carry({ ...faults, seed: 8 })).not.toEqual(arrived)
    expect(new Set(arrived).size / 600).toBeCloseTo(0.7, 1)
    expect(arrived.length).toBeGreaterThan(new Set(arrived).size)
    const shuffled = yield* carry({ reordering: 0.3 })
    expect(shuffled).not.toEqual(yield* carry({}))
    expect(shuffled.toSorted((a, b) => a - b)).toEqual(yield* carry({}))
  })
)

it.effect("what does not fit in the queue is counted", () =>
  Effect.gen(function* () {
    const [a, b] = yield* datagramPair()
    expect(yield* a.sendMessages(Array(9000).fill({ payload: "x" }))).toBe(9000)
    expect(yield* b.statistics).toEqual({ dropped: 9000 - 8192, truncated: 0 })
    expect(yield* b.receiveMessages(5000)).toHaveLength(1024)
  })
)

it.effect("a driver's trouble and its end come after what is queued", () =>
  Effect.gen(function* () {
    const endpoint = yield* DatagramBased.make((inlet) =>
      Effect.sync(() => {
        inlet.push([{ payload: Buffer.from("one"), address: undefined, truncated: false }])
        inlet.report(IOError.make("ConnectionRefused", { operation: "receive from", target: "it", description: "no" }))
        inlet.end()
        return { name: "it", send: () => Effect.succeed(1), close: () => Effect.void }
      })
    )
    expect(yield* endpoint.receiveMessages(5)).toHaveLength(1)
    expect(yield* reasonOf(endpoint.receive())).toBe("ConnectionRefused")
    expect(yield* endpoint.receiveMessages(5)).toEqual([])
    expect(yield* reasonOf(endpoint.receive())).toBe("Eof")
  })
)
