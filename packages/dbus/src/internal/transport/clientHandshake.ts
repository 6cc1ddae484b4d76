/** The client's side of authentication. */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import { debugLog } from "./debug.ts"
import { findCookie, makeChallenge, proof } from "./keyring.ts"
import { converse, fromHex, type Line, toHex } from "./sasl.ts"

interface Mechanism {
  readonly name: string
  readonly initial?: string
  /** The answer to a challenge, in hexadecimal. */
  readonly respond: (challenge: string | undefined) => Effect.Effect<string, IOError>
}

const answerCookie: Mechanism["respond"] = (hex) => {
  const [context = "", id = "", challenge = ""] = fromHex(hex)?.split(" ") ?? []
  const ours = makeChallenge()
  return Effect.map(findCookie(context, id), (cookie) => toHex(`${ours} ${proof(challenge, ours, cookie)}`))
}

const mechanisms = (): ReadonlyArray<Mechanism> => {
  const uid = toHex(String(process.geteuid?.() ?? ""))
  const nothing = (): Effect.Effect<string> => Effect.succeed("")
  return [
    // An empty identity means "whoever the kernel says I am", which also holds from inside a user namespace.
    { name: "EXTERNAL", respond: nothing },
    // Some servers, older GDBus among them, only take a stated one.
    { name: "EXTERNAL", initial: uid, respond: nothing },
    { name: "DBUS_COOKIE_SHA1", initial: uid, respond: answerCookie },
    { name: "ANONYMOUS", initial: toHex("effect-gio"), respond: nothing }
  ]
}

export interface ClientHandshakeOptions {
  /** The server's, if the address names one. */
  readonly guid?: string | undefined
  readonly canPassDescriptors: boolean
}

/** Returns whether both ends pass descriptors. */
export const authenticate: (stream: IOStream, options: ClientHandshakeOptions) => Effect.Effect<boolean, IOError> =
  Effect.fn("DBusConnection.authenticate")(function* (stream, { guid, canPassDescriptors }) {
    const { say, hear, failure } = converse(stream, yield* debugLog("authentication"))
    const ask = (command: string, ...answers: ReadonlyArray<string>): Effect.Effect<Line, IOError> =>
      Effect.filterOrFail(
        Effect.andThen(say(command), hear),
        (line) => answers.includes(line.command),
        (line) => failure("InvalidData", `it answered ${command} with ${JSON.stringify(line.command.slice(0, 40))}`)
      )
    let offered: ReadonlyArray<string> | undefined
    let trouble = ""
    yield* stream.output.write("\0")
    for (const mechanism of mechanisms()) {
      if (offered?.includes(mechanism.name) === false) continue
      yield* say(["AUTH", mechanism.name, mechanism.initial].join(" ").trim())
      let line = yield* hear
      // A command of a later version is refused. What is no command at all comes from some other kind of server.
      for (; /^[A-Z_]+$/.test(line.command) && !["OK", "REJECTED"].includes(line.command); line = yield* hear) {
        const answer = line.command === "DATA" ? yield* Effect.result(mechanism.respond(line.words[0])) : undefined
        if (answer?._tag === "Failure") trouble = `. ${answer.failure.message}`
        if (answer?._tag === "Success") yield* say(`DATA ${answer.success}`.trim())
        else if (answer === undefined && line.command !== "ERROR") yield* say("ERROR")
        else {
          line = yield* ask("CANCEL", "REJECTED")
          break
        }
      }
      if (line.command === "REJECTED") {
        offered = line.words
        continue
      }
      if (line.command !== "OK") {
        return yield* failure(
          "InvalidData",
          `it is not a D-Bus server: it said ${JSON.stringify(line.command.slice(0, 40))}`
        )
      }
      if (guid !== undefined && guid.toLowerCase() !== line.words[0]?.toLowerCase()) {
        return yield* failure("PermissionDenied", `its guid is ${line.words[0]}, and the address says ${guid}`)
      }
      const answer = canPassDescriptors ? yield* ask("NEGOTIATE_UNIX_FD", "AGREE_UNIX_FD", "ERROR") : undefined
      yield* say("BEGIN")
      return answer?.command === "AGREE_UNIX_FD"
    }
    return yield* failure(
      "PermissionDenied",
      `it refused us (it offers ${offered?.join(", ") || "no mechanism"})${trouble}`
    )
  })
