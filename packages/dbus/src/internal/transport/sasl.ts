/** The lines of the specification's "Authentication Protocol", and its limits. */
import * as IOError from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"

const LINE_LIMIT = 16 * 1024
const LINES_LIMIT = 64

export interface Line {
  readonly command: string
  readonly words: ReadonlyArray<string>
}

export interface Conversation {
  readonly say: (line: string) => Effect.Effect<void, IOError.IOError>
  readonly hear: Effect.Effect<Line, IOError.IOError>
  readonly failure: (reason: IOError.ReasonTag, description: string) => IOError.IOError
}

export const toHex = (text: string): string => Buffer.from(text).toString("hex")

export const fromHex = (hex = ""): string | undefined =>
  /^(?:[\da-f]{2})*$/i.test(hex) ? Buffer.from(hex, "hex").toString() : undefined

/** Challenges and answers are left out of the log. */
const shown = (line: string): string => JSON.stringify(line.startsWith("DATA ") ? "DATA ..." : line.slice(0, 200))

export const converse = ({ input, output }: IOStream, log: ((text: string) => void) | undefined): Conversation => {
  const failure: Conversation["failure"] = (reason, description) =>
    IOError.make(reason, { operation: "authenticate with", target: input.name, description })
  let lines = 0
  return {
    failure,
    say(line) {
      log?.(`To ${input.name}: ${shown(line)}`)
      return output.write(`${line}\r\n`)
    },
    hear: Effect.flatMap(input.readLine({ limit: LINE_LIMIT }), (line) => {
      if (Option.isNone(line)) return failure("Closed", "the other end hung up during the handshake")
      if (++lines > LINES_LIMIT) return failure("LimitExceeded", `the handshake took more than ${LINES_LIMIT} lines`)
      log?.(`From ${input.name}: ${shown(line.value)}`)
      const [command = "", ...words] = line.value.split(" ")
      return Effect.succeed({ command, words })
    })
  }
}
