/** The client's side of authentication. */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import { converse, toHex } from "./sasl.ts"

interface Mechanism {
  readonly name: string
  readonly initial?: string
  /** The answer to a challenge, in hexadecimal. */
  readonly respond: (challenge: string | undefined) => Effect.Effect<string, IOError>
}

const mechanisms: ReadonlyArray<Mechanism> = [
  // An empty identity means "whoever the kernel says I am", which also holds from inside a user namespace.
  { name: "EXTERNAL", respond: () => Effect.succeed("") },
  { name: "ANONYMOUS", initial: toHex("effect-gio"), respond: () => Effect.succeed("") }
]

export interface ClientHandshakeOptions {
  /** The server's, if the address names one. */
  readonly guid?: string | undefined
}

export const authenticate: (stream: IOStream, options: ClientHandshakeOptions) => Effect.Effect<void, IOError> =
  Effect.fn("DBusConnection.authenticate")(function* (stream, options) {
    const { say, hear, failure } = converse(stream)
    let offered: ReadonlyArray<string> | undefined
    yield* stream.output.write("\0")
    for (const mechanism of mechanisms) {
      if (offered?.includes(mechanism.name) === false) continue
      yield* say(["AUTH", mechanism.name, mechanism.initial].join(" ").trim())
      let line = yield* hear
      for (; line.command === "DATA" || line.command === "ERROR"; line = yield* hear) {
        yield* say(line.command === "ERROR" ? "CANCEL" : `DATA ${yield* mechanism.respond(line.words[0])}`.trim())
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
      if (options.guid !== undefined && options.guid.toLowerCase() !== line.words[0]?.toLowerCase()) {
        return yield* failure("PermissionDenied", `its guid is ${line.words[0]}, and the address says ${options.guid}`)
      }
      return yield* say("BEGIN")
    }
    return yield* failure("PermissionDenied", `it refused us (it offers ${offered?.join(", ") || "no mechanism"})`)
  })
