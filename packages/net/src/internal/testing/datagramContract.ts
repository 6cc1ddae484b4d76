/** The guarantees of `DatagramBased`, as a list of cases for any test runner. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import { deepStrictEqual as same } from "node:assert"
import type { Datagram, DatagramBased, Message } from "../../DatagramBased.ts"

export interface DatagramContractOptions {
  /** The size of a datagram that is sure to get through. 1,000 by default. */
  readonly size?: number | undefined
}

type Check = (a: DatagramBased, b: DatagramBased, size: number) => Effect.Effect<void, IOError>

const TOO_LARGE = 1024 * 1024

const texts = (datagrams: ReadonlyArray<Datagram>): Array<string> =>
  datagrams.map(({ payload }) => Buffer.from(payload).toString())

const batchOf = (...payloads: Array<Message["payload"]>): Array<Message> => payloads.map((payload) => ({ payload }))

const reasonOf = <A>(effect: Effect.Effect<A, IOError>): Effect.Effect<string> =>
  Effect.match(effect, { onFailure: (error) => error.reason._tag, onSuccess: () => "no failure" })

const begin = <A, E>(effect: Effect.Effect<A, E>): Effect.Effect<Fiber.Fiber<A, E>> =>
  Effect.forkChild(effect, { startImmediately: true })

const checks: Record<string, Check> = {
  "datagrams arrive whole and apart, both ways": Effect.fnUntraced(function* (a, b, size) {
    const large = "0123456789".repeat(size).slice(0, size)
    for (const [from, to] of [[a, b] as const, [b, a] as const]) {
      yield* Effect.andThen(from.send("é"), from.send(Buffer.from(large)))
      same(texts([yield* to.receive(), yield* to.receive()]), ["é", large])
    }
  }),
  "the parts of a message are gathered into one datagram": Effect.fnUntraced(function* (a, b) {
    const parts = ["one", "", "two"].map((text) => Buffer.from(text))
    same(yield* a.sendMessages(batchOf(parts, "three")), 2)
    same(texts(yield* b.receiveMessages(2)), ["onetwo", "three"])
    same(yield* a.sendMessages([]), 0)
  }),
  "a sent buffer is the caller's again, and a received one is the caller's to keep": Effect.fnUntraced(
    function* (a, b) {
      const buffer = Buffer.from("first")
      yield* a.send(buffer)
      buffer.write("other")
      const first = yield* b.receive()
      yield* a.send(buffer)
      same(texts([first, yield* b.receive()]), ["first", "other"])
    }
  ),
  "a datagram is scattered over buffers, and what does not fit is flagged and counted": Effect.fnUntraced(
    function* (a, b) {
      const buffers = [[Buffer.alloc(2), Buffer.alloc(4, "-")], [Buffer.alloc(3)]]
      yield* a.sendMessages(batchOf("hello", "too long", "next"))
      const [fits, cut] = yield* b.receiveMessages(buffers)
      same([fits?.size, fits?.truncated, cut?.size, cut?.truncated], [5, false, 3, true])
      same(buffers.flat().map(String), ["he", "llo-", "too"])
      same(texts([yield* b.receive()]), ["next"])
      same(yield* b.statistics, { dropped: 0, truncated: 1 })
    }
  ),
  "with no timeout a batch waits until it is whole": Effect.fnUntraced(function* (a, b) {
    const numbers = Array.from({ length: 100 }, (_, index) => String(index))
    const receiving = yield* begin(b.receiveMessages(numbers.length + 1))
    same(yield* a.sendMessages(batchOf(...numbers)), numbers.length)
    same(receiving.pollUnsafe(), undefined)
    yield* a.send("last")
    same(texts(yield* Fiber.join(receiving)), [...numbers, "last"])
  }),
  "with atLeast a batch returns early": Effect.fnUntraced(function* (a, b) {
    const receiving = yield* begin(b.receiveMessages(10, { atLeast: 1 }))
    yield* a.send("one")
    same(texts(yield* Fiber.join(receiving)), ["one"])
  }),
  "a timeout of zero takes what is there, or fails with WouldBlock": Effect.fnUntraced(function* (a, b) {
    same(yield* reasonOf(b.receiveMessages(5, { timeout: 0 })), "WouldBlock")
    yield* Effect.andThen(a.send("one", { timeout: 0 }), b.wait("readable"))
    same(texts(yield* b.receiveMessages(5, { timeout: 0 })), ["one"])
  }),
  "at a timeout a batch returns what came, or fails with TimedOut": Effect.fnUntraced(function* (a, b) {
    same(yield* reasonOf(b.receive({ timeout: 5 })), "TimedOut")
    yield* Effect.andThen(a.send("one"), b.wait("readable"))
    same(texts(yield* b.receiveMessages(5, { timeout: 5 })), ["one"])
  }),
  "an interrupted receive loses nothing": Effect.fnUntraced(function* (a, b) {
    const receiving = yield* begin(b.receiveMessages(5))
    yield* Effect.andThen(a.send("one"), b.wait("readable"))
    yield* Fiber.interrupt(receiving)
    yield* a.send("two")
    same(texts(yield* b.receiveMessages(2)), ["one", "two"])
  }),
  "receivers that wait together each get their own datagram": Effect.fnUntraced(function* (a, b) {
    const receivers = yield* Effect.all([begin(b.receive()), begin(b.receive({ timeout: "1 hour" }))])
    yield* a.sendMessages(batchOf("one", "two"))
    same(texts(yield* Effect.forEach(receivers, Fiber.join)).sort(), ["one", "two"])
  }),
  "checking and waiting take nothing": Effect.fnUntraced(function* (a, b) {
    same([yield* b.check("readable"), yield* a.check("writable")], [false, true])
    same(yield* reasonOf(b.wait("readable", { timeout: 5 })), "TimedOut")
    const waiting = yield* begin(b.wait("readable"))
    yield* Effect.andThen(a.wait("writable"), a.send("one"))
    yield* Fiber.join(waiting)
    same(yield* b.check("readable"), true)
    same(texts([yield* b.receive()]), ["one"])
    same(yield* b.check("readable"), false)
  }),
  "a batch stops before a message that is too large, which then fails alone": Effect.fnUntraced(function* (a, b) {
    const messages = batchOf("one", new Uint8Array(TOO_LARGE), "two")
    same(yield* a.sendMessages(messages), 1)
    same(yield* reasonOf(a.sendMessages(messages.slice(1))), "MessageTooLarge")
    same(yield* a.sendMessages(messages.slice(2)), 1)
    same(texts(yield* b.receiveMessages(2)), ["one", "two"])
  }),
  "a batch of no datagrams is refused": Effect.fnUntraced(function* (_, b) {
    for (const count of [0, -1, 1.5, NaN]) same(yield* reasonOf(b.receiveMessages(count)), "InvalidArgument")
  }),
  "after sending is shut down, receiving goes on": Effect.fnUntraced(function* (a, b) {
    yield* Effect.andThen(a.shutdown("write"), a.shutdown("write"))
    same(yield* reasonOf(a.send("one")), "Closed")
    yield* b.send("two")
    same(texts([yield* a.receive()]), ["two"])
  }),
  "shutting down receiving wakes a receiver, and sending goes on": Effect.fnUntraced(function* (a, b) {
    const receiving = yield* begin(reasonOf(a.receive()))
    yield* a.shutdown("read")
    same([yield* Fiber.join(receiving), yield* reasonOf(a.receive())], ["Closed", "Closed"])
    yield* a.send("one")
    same(texts([yield* b.receive()]), ["one"])
  }),
  "closing is idempotent, and wakes a receiver with Closed": Effect.fnUntraced(function* (a) {
    const receiving = yield* begin(reasonOf(a.receiveMessages(2)))
    yield* Effect.andThen(a.close, a.close)
    same([yield* Fiber.join(receiving), yield* reasonOf(a.send("one"))], ["Closed", "Closed"])
    same([yield* a.check("readable"), yield* a.check("writable")], [true, true])
  })
}

/**
 * `open` makes two ends that are connected, on a path that neither loses nor reorders. Each case runs it in a scope of
 * its own, needs the real clock, and dies with an `AssertionError` if its guarantee is broken.
 */
export const datagramContract = <E, R>(
  open: Effect.Effect<readonly [DatagramBased, DatagramBased], E, R>,
  { size = 1000 }: DatagramContractOptions = {}
): ReadonlyArray<{ readonly name: string; readonly run: Effect.Effect<void, E | IOError, Exclude<R, Scope.Scope>> }> =>
  Object.entries(checks).map(([name, check]) => ({
    name,
    run: Effect.scoped(Effect.flatMap(open, ([a, b]) => check(a, b, size)))
  }))
