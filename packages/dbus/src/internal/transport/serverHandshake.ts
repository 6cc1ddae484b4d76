/** The server's side of authentication, by the specification's "Server states". */
import type { IOError } from "@effect-gio/core/IOError"
import type { IOStream } from "@effect-gio/core/IOStream"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { timingSafeEqual } from "node:crypto"
import { userInfo } from "node:os"
import type { Credentials, DBusTransport } from "../../DBusTransport.ts"
import { debugLog } from "./debug.ts"
import { channelOf, closeUntaken } from "./descriptorChannel.ts"
import { currentCookie, DEFAULT_CONTEXT, makeChallenge, proof } from "./keyring.ts"
import { converse, fromHex, toHex } from "./sasl.ts"
import { credentialsOf } from "./sockets.ts"
import { makeWire } from "./wire.ts"

export interface Applicant {
  readonly mechanism: "EXTERNAL" | "DBUS_COOKIE_SHA1" | "ANONYMOUS"
  /** What has been proved. A cookie proves only the `uid`, and an anonymous peer has none. */
  readonly credentials: Credentials
}

export interface AdmissionOptions<R = never> {
  /** Decides who gets in. By default the same user does, and anyone if `anonymous` is set. */
  readonly authorize?: ((applicant: Applicant) => Effect.Effect<boolean, never, R>) | undefined
  /** Offers ANONYMOUS, as for peers that TLS has identified already. */
  readonly anonymous?: boolean | undefined
  /** 30 seconds by default. */
  readonly handshakeTimeout?: Duration.Input | undefined
}

/** What was proved, or a challenge and what to do with its answer, or nothing for a rejection. */
type Step = Credentials | { readonly challenge: string; readonly next: Mechanism } | undefined
type Mechanism = (response: string | undefined) => Effect.Effect<Step>

const needsResponse =
  (check: (response: string) => Effect.Effect<Step>): Mechanism =>
  (response) =>
    response === undefined ? Effect.succeed({ challenge: "", next: (later) => check(later ?? "") }) : check(response)

const external = (credentials: Credentials): Mechanism =>
  needsResponse((claimed) =>
    Effect.succeed(claimed === "" || claimed === String(credentials.uid) ? credentials : undefined)
  )

const ownName = (): string | undefined => {
  try {
    return userInfo().username
  } catch {
    return undefined
  }
}

/** Only this user's keyring can be read, so that is the only user that it can prove. */
const cookie: Mechanism = needsResponse((claimed) => {
  const uid = process.geteuid?.()
  if (claimed !== String(uid) && claimed !== ownName()) return Effect.undefined
  const challenge = makeChallenge()
  return currentCookie.pipe(
    Effect.map((secret): Step => ({
      challenge: `${DEFAULT_CONTEXT} ${secret.id} ${challenge}`,
      next(response = "") {
        const [theirs = "", digest = ""] = response.split(" ")
        const [given, expected] = [Buffer.from(digest), Buffer.from(proof(challenge, theirs, secret))]
        return Effect.succeed(
          given.length === expected.length && timingSafeEqual(given, expected) ? { uid } : undefined
        )
      }
    })),
    Effect.catch((error) => Effect.as(Effect.logWarning(error.message), undefined))
  )
})

const isOurUser = ({ mechanism, credentials }: Applicant): Effect.Effect<boolean> =>
  Effect.succeed(mechanism === "ANONYMOUS" || credentials.uid === process.geteuid?.())

/** `preamble` runs first, under the same deadline. */
export const admit = <R>(
  stream: IOStream,
  guid: string,
  { authorize = isOurUser, anonymous, handshakeTimeout = "30 seconds" }: AdmissionOptions<R>,
  preamble: Effect.Effect<void, IOError> = Effect.void
): Effect.Effect<DBusTransport, IOError, R> =>
  Effect.flatMap(debugLog("authentication"), (log) => {
    // Descriptors belong to messages. Only the read that completes BEGIN can bring the first of those along.
    const refuseDescriptors: Effect.Effect<void, IOError> = Effect.suspend(() =>
      closeUntaken(stream) ? failure("InvalidData", "it sent descriptors during the handshake") : Effect.void
    )
    const { say, hear, failure } = converse(stream, log, refuseDescriptors)
    const handshake = Effect.gen(function* () {
      yield* preamble
      const [kernel, channel] = [yield* credentialsOf(stream), yield* channelOf(stream)]
      const mechanisms = new Map<string, Mechanism>()
      // Without the kernel's word, EXTERNAL would be the client's own.
      if (kernel !== undefined) mechanisms.set("EXTERNAL", external(kernel))
      mechanisms.set("DBUS_COOKIE_SHA1", cookie)
      if (anonymous) mechanisms.set("ANONYMOUS", () => Effect.succeed({}))
      if ((yield* stream.input.readExactly(1))[0] !== 0)
        return yield* failure("InvalidData", "it is not a D-Bus client")

      let name = ""
      let awaiting: Mechanism | undefined
      let credentials: Credentials | undefined
      let passesDescriptors = false
      const reject = Effect.suspend(() => {
        awaiting = credentials = undefined
        passesDescriptors = false
        return say(["REJECTED", ...mechanisms.keys()].join(" "))
      })
      const advance = Effect.fnUntraced(function* (mechanism: Mechanism | undefined, hex: string | undefined) {
        const response = fromHex(hex)
        const step =
          mechanism && response !== undefined ? yield* mechanism(hex === undefined ? undefined : response) : undefined
        if (step !== undefined && "challenge" in step) {
          awaiting = step.next
          return yield* say(`DATA ${toHex(step.challenge)}`.trim())
        }
        // The name is a key of `mechanisms`.
        if (step === undefined || !(yield* authorize({ mechanism: name as Applicant["mechanism"], credentials: step })))
          return yield* reject
        awaiting = undefined
        credentials = step
        return yield* say(`OK ${guid}`)
      })

      for (let line = yield* hear; line.command !== "BEGIN"; line = yield* hear) {
        yield* refuseDescriptors
        const { command, words } = line
        const isIdle = awaiting === undefined && credentials === undefined
        if (command === "AUTH" && isIdle) yield* advance(mechanisms.get((name = words[0] ?? "")), words[1])
        else if (command === "DATA" && awaiting !== undefined) yield* advance(awaiting, words[0] ?? "")
        else if (command === "ERROR" || (command === "CANCEL" && !isIdle)) yield* reject
        else if (command === "NEGOTIATE_UNIX_FD" && credentials !== undefined && channel !== undefined) {
          passesDescriptors = true
          yield* say("AGREE_UNIX_FD")
        } else yield* say("ERROR")
      }
      if (credentials === undefined) return yield* failure("PermissionDenied", "it began without being let in")
      return yield* makeWire(stream, { credentials, descriptors: passesDescriptors ? channel : undefined })
    })
    return handshake.pipe(
      Effect.timeoutOrElse({
        duration: handshakeTimeout,
        orElse: () =>
          failure("TimedOut", `no handshake within ${Duration.format(Duration.fromInputUnsafe(handshakeTimeout))}`)
      }),
      Effect.withSpan("DBusServer.authenticate")
    )
  })
