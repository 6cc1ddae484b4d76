/** The topics of `G_DBUS_DEBUG`, through Effect's logger. */
import * as Effect from "effect/Effect"
import { inspect } from "node:util"
import type { Direction, Filter, Message } from "../../DBusMessage.ts"
import { describe } from "../codec/message.ts"
import { variable } from "./busAddress.ts"

const topics = [
  "transport",
  "message",
  "payload",
  "call",
  "signal",
  "incoming",
  "return",
  "emission",
  "authentication",
  "address"
] as const

type Topic = (typeof topics)[number]

const chosen: Effect.Effect<ReadonlyArray<string>> = Effect.map(variable("G_DBUS_DEBUG"), (text = "") => {
  const words = text.toLowerCase().split(/[\s,:;]+/)
  return words.includes("all") ? topics : words
})

const logger: Effect.Effect<(topic: Topic, text: string) => void> = Effect.map(
  Effect.context(),
  (context) => (topic, text) =>
    void Effect.runForkWith(context)(Effect.annotateLogs(Effect.logInfo(text), "dbus", topic))
)

/** There is none unless the topic is on. */
export const debugLog = (topic: Topic): Effect.Effect<((text: string) => void) | undefined> =>
  Effect.flatMap(chosen, (words) =>
    words.includes(topic) ? Effect.map(logger, (log) => (text: string) => log(topic, text)) : Effect.undefined
  )

const topicOf = ({ type }: Message, direction: Direction): Topic => {
  if (type === "signal") return direction === "incoming" ? "signal" : "emission"
  if (type === "method_call") return direction === "incoming" ? "incoming" : "call"
  return direction === "incoming" ? "call" : "return"
}

export const debugFilter: Effect.Effect<ReadonlyArray<Filter>> = Effect.gen(function* () {
  const words = yield* chosen
  if (words.includes("help")) yield* Effect.logInfo(`G_DBUS_DEBUG takes any of: ${topics.join(", ")}, all`)
  if (!topics.some((topic) => words.includes(topic))) return []
  const log = yield* logger
  const filter: Filter = (message, direction) => {
    const topic = (["payload", "message", topicOf(message, direction)] as const).find((each) => words.includes(each))
    if (topic === undefined) return message
    const parts = [
      direction === "incoming" ? "Received" : "Sending",
      `${message.type} ${message.serial}: ${describe(message)}`,
      message.sender && `from ${message.sender}`,
      message.replySerial && `for ${message.replySerial}`,
      message.errorName,
      `"${message.signature}"`,
      topic === "payload" && inspect(message.body, { depth: 8, breakLength: Infinity })
    ]
    log(topic, parts.filter(Boolean).join(" "))
    return message
  }
  return [filter]
})
