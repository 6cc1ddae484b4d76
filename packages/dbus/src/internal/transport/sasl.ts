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

const NEWLINE = 0x0a

/** `beforeRead` runs ahead of every read, of which a line can take many. */
export const converse = (
  { input, output }: IOStream,
  log: ((text: string) => void) | undefined,
  beforeRead: Effect.Effect<void, IOError.IOError> = Effect.void
): Conversation => {
  const failure: Conversation["failure"] = (reason, description) =>
    IOError.make(reason, { operation: "authenticate with", target: input.name, description })
  const readLine = Effect.gen(function* () {
    let text = ""
    while (text.length < LINE_LIMIT) {
      const chunk = yield* Effect.andThen(beforeRead, input.read(LINE_LIMIT - text.length))
      if (Option.isNone(chunk)) return yield* failure("Closed", "the other end hung up during the handshake")
      const bytes = chunk.value
      const end = bytes.indexOf(NEWLINE)
      text += Buffer.from(end < 0 ? bytes : bytes.subarray(0, end)).toString("latin1")
      if (end < 0) continue
      yield* input.unread(bytes.subarray(end + 1))
      return text.endsWith("\r") ? text.slice(0, -1) : text
    }
    return yield* failure("LimitExceeded", `a line of the handshake is longer than ${LINE_LIMIT} bytes`)
  })
  let lines = 0
  return {
    failure,
    say(line) {
      log?.(`To ${input.name}: ${shown(line)}`)
      return output.write(`${line}\r\n`)
    },
    hear: Effect.flatMap(readLine, (line) => {
      if (++lines > LINES_LIMIT) return failure("LimitExceeded", `the handshake took more than ${LINES_LIMIT} lines`)
      log?.(`From ${input.name}: ${shown(line)}`)
      const [command = "", ...words] = line.split(" ")
      return Effect.succeed({ command, words })
    })
  }
}
