/** A session joined to the datagrams of one peer: its handshake, with retransmission, and then its messages. */
import { millisOn } from "@effect-gio/core/internal/siblings"
import * as IOError from "@effect-gio/core/IOError"
import * as DatagramBased from "@effect-gio/net/DatagramBased"
import type * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type { ClientOptions, DatagramOptions, DtlsConnection, ServerOptions } from "../../DtlsConnection.ts"
import type { CommonOptions } from "../../TlsConnection.ts"
import type { TlsError } from "../../TlsError.ts"
import { handshakeError } from "../errors.ts"
import { decide } from "../verify.ts"
import { type Link, sendAll, sendSealed } from "./link.ts"
import { failureOf, type Learned, negotiatedOf } from "../native/roles.ts"
import { keyExchangeIn, pskIdentityIn } from "./records.ts"
import type { Session } from "./session.ts"

/** RFC 6347, section 4.2.4.1. */
const MAX_RETRANSMIT_MILLIS = 60_000
/** Enough for the rest of a ClientHello that came in fragments. */
const HELD_DATAGRAMS = 16

type Options<E, R> = CommonOptions<E, R> &
  DatagramOptions & { readonly psk?: ClientOptions["psk"] | ServerOptions<E, R>["psk"] }

export class Association<E = unknown, R = unknown> {
  readonly link: Link
  /** Opens when the session has been freed. */
  readonly released: Latch.Latch = Latch.makeUnsafe(false)
  /** When the last good message came, in milliseconds on the monotonic clock. */
  lastHeard: number
  private readonly session: Session
  private readonly options: Options<E, R>
  private readonly clock: Clock.Clock
  /** Opens when the handshake has moved on. */
  private readonly progress = Latch.makeUnsafe(false)
  /** What comes before the handshake has started, and while a pre-shared key is looked up. */
  private held: Array<Uint8Array> | undefined = []
  private inlet: DatagramBased.Inlet | undefined
  private failure: IOError.IOError | undefined
  private dropped = 0
  private hasLookedUp = false
  private hasSaidGoodbye = false

  constructor(session: Session, link: Link, options: Options<E, R>, clock: Clock.Clock) {
    this.session = session
    this.link = link
    this.options = options
    this.clock = clock
    this.lastHeard = this.now()
  }

  now(): number {
    return millisOn(this.clock)
  }

  get isHandshaking(): boolean {
    return this.session.isHandshaking
  }

  /** Frees the session, without a word to the peer. Receivers get what is queued, and then `error`. Idempotent. */
  release(error?: IOError.IOError): void {
    if (this.session.state._tag === "Freed") return
    this.session.free()
    this.failure = error
    if (error !== undefined) this.inlet?.end(error)
    this.progress.openUnsafe()
    this.released.openUnsafe()
  }

  /** Trouble on the base that may pass. Only a handshake gives up for it. */
  report(error: IOError.IOError): void {
    if (this.isHandshaking) this.release(error)
    else this.inlet?.report(error)
  }

  /** The base has ended. */
  end(): void {
    if (this.session.canSend && this.options.requireCloseNotify === false) return this.inlet?.end()
    const description = "the connection was cut: it ended without a DTLS close_notify"
    const error = IOError.make("Eof", { operation: "receive from", target: this.link.name, description })
    if (this.isHandshaking) this.release(error)
    else this.inlet?.end(error)
  }

  private flush(): Effect.Effect<void, IOError.IOError> {
    return sendAll(this.link, this.session.takeOutput())
  }

  /** Sends what OpenSSL has written, and then passes on what it has read. */
  private settle(wasHandshaking: boolean, messages: ReadonlyArray<Uint8Array>): Effect.Effect<void> {
    const { session, link } = this
    const output = session.takeOutput()
    const passOn = (): void => {
      const { state } = session
      if (messages.length > 0 || (wasHandshaking && session.canSend)) this.lastHeard = this.now()
      if (messages.length > 0) {
        this.inlet?.push(messages.map((payload) => ({ payload, address: link.address, truncated: false })))
      }
      if (state._tag === "PeerClosed") this.inlet?.end()
      else if (state._tag === "Failed") this.inlet?.end(this.error("receive from"))
      if (wasHandshaking && (output.length > 0 || !this.isHandshaking)) this.progress.openUnsafe()
    }
    if (output.length === 0) return Effect.sync(passOn)
    return Effect.match(sendAll(link, output), {
      onSuccess: passOn,
      onFailure: (error) => {
        if (wasHandshaking && session.state._tag !== "Failed") this.release(error)
        passOn()
      }
    })
  }

  /** OpenSSL cannot wait for a key, so it is not shown the client's identity before that has been looked up. */
  private namesKey(datagrams: ReadonlyArray<Uint8Array>): boolean {
    if (typeof this.options.psk !== "function" || this.hasLookedUp || !this.session.needsKey) return false
    return datagrams.some((datagram) => keyExchangeIn(datagram).length > 0)
  }

  private get askedFor(): Buffer | undefined {
    return this.held === undefined || this.hasLookedUp || !this.session.needsKey ? undefined : pskIdentityIn(this.held)
  }

  private lookUp(identity: Buffer, learned: Learned): Effect.Effect<void, TlsError | E, R> {
    return Effect.gen({ self: this }, function* () {
      const { psk } = this.options
      this.hasLookedUp = true
      learned.pskIdentity = identity
      const found = yield* Effect.try({
        try: () => (typeof psk === "function" ? psk(identity.toString(), new Uint8Array(identity)) : undefined),
        catch: (cause) => handshakeError(cause, this.link.name)
      }).pipe(
        Effect.flatMap((answer) => (Effect.isEffect(answer) ? answer : Effect.succeed(answer))),
        Effect.exit
      )
      if (found._tag === "Success") learned.pskKey = found.value && Redacted.value(found.value)
      // Without a key OpenSSL sends an alert, so the client hears of a lookup that failed too.
      const { held = [] } = this
      this.held = undefined
      yield* this.deliver(held)
      yield* found
    })
  }

  deliver(datagrams: ReadonlyArray<Uint8Array>): Effect.Effect<void> {
    if (this.held === undefined && this.namesKey(datagrams)) this.held = []
    if (this.held !== undefined) {
      this.held.push(...datagrams.slice(0, HELD_DATAGRAMS - this.held.length))
      if (this.askedFor !== undefined) this.progress.openUnsafe()
      return Effect.void
    }
    const wasHandshaking = this.isHandshaking
    const messages: Array<Uint8Array> = []
    for (const datagram of datagrams) this.dropped += this.session.receive(datagram, messages)
    return this.settle(wasHandshaking, messages)
  }

  /** Why the session cannot be used. */
  private error(operation: string): IOError.IOError {
    const { state } = this.session
    const [reason, description] =
      state._tag === "Failed" ? (["InvalidData", state.words] as const) : (["Closed", "it is closed"] as const)
    return this.failure ?? IOError.make(reason, { operation, target: this.link.name, description })
  }

  private sayGoodbye(): Effect.Effect<void, IOError.IOError> {
    return Effect.suspend(() => {
      if (!this.hasSaidGoodbye) this.session.sayGoodbye()
      this.hasSaidGoodbye = true
      // A peer or a base that has gone needs no telling.
      return Effect.catchIf(
        this.flush(),
        ({ reason }) => reason._tag === "Closed" || reason._tag === "ConnectionRefused",
        () => Effect.void
      )
    })
  }

  private driver(): DatagramBased.Driver {
    const { link, session } = this
    return {
      name: link.name,
      send: (messages) => Effect.suspend(() => sendSealed(link, session, messages) ?? this.error("send to")),
      room: { check: link.base.check("writable"), wait: Effect.ignore(link.base.wait("writable")) },
      shutdown: (direction) => (direction === "write" ? this.sayGoodbye() : Effect.void),
      close: (graceful) =>
        Effect.ensuring(
          graceful ? this.sayGoodbye() : Effect.void,
          Effect.sync(() => this.release())
        ),
      dropped: () => this.dropped
    }
  }

  /** `setUp` gives the session its role. It is not called once the session is freed. */
  handshake(
    setUp: (session: Session) => Learned
  ): Effect.Effect<DtlsConnection, TlsError | IOError.IOError | E, Scope.Scope | R> {
    return Effect.gen({ self: this }, function* () {
      const { session, link, options } = this
      const endpoint = yield* DatagramBased.make((inlet) => {
        this.inlet = inlet
        return Effect.succeed(this.driver())
      })
      const learned = yield* this.start(setUp)

      const first = Duration.toMillis(options.retransmitTimeout ?? "250 millis")
      for (let wait = first; this.isHandshaking;) {
        const moved = yield* Effect.timeoutOption(this.progress.await, wait)
        this.progress.closeUnsafe()
        const { askedFor } = this
        if (askedFor !== undefined) yield* this.lookUp(askedFor, learned)
        wait = moved._tag === "Some" ? first : Math.min(2 * wait, MAX_RETRANSMIT_MILLIS)
        if (moved._tag === "Some") continue
        session.resend()
        yield* this.flush()
      }

      const { peer, pskIdentity } = learned
      if (session.state._tag === "Freed") return yield* this.error("shake hands with")
      if (!session.canSend) return yield* failureOf(session, learned, options, link.name)
      const negotiated = negotiatedOf(session, link.name, learned)
      if (peer !== undefined) {
        // OpenSSL has no way to send a fatal alert now, and silence would leave the peer waiting.
        yield* Effect.tapError(decide(peer.certificate, peer.findings, options, link.name), () =>
          Effect.ignore(this.sayGoodbye())
        )
      }
      return Object.assign(endpoint, negotiated, {
        pskIdentity: pskIdentity?.toString(),
        pskIdentityBytes: pskIdentity && new Uint8Array(pskIdentity),
        maxMessageSize: session.maxMessageSize,
        remoteAddress: link.address
      })
    })
  }

  private start(setUp: (session: Session) => Learned): Effect.Effect<Learned, TlsError | IOError.IOError> {
    return Effect.suspend((): Effect.Effect<Learned, TlsError | IOError.IOError> => {
      const { session, held = [] } = this
      if (!this.isHandshaking) return this.error("shake hands with")
      let learned: Learned
      try {
        learned = setUp(session)
      } catch (cause) {
        return handshakeError(cause, this.link.name)
      }
      const messages: Array<Uint8Array> = []
      this.held = undefined
      session.advance(messages)
      for (const datagram of held) session.receive(datagram, messages)
      return Effect.as(this.settle(true, messages), learned)
    })
  }
}
