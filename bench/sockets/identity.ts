/** The certificate that all contenders of a TLS benchmark share. */
import { makeAuthority } from "@effect-gio/tls/testing"
import { Effect, Redacted } from "effect"

export interface Identity {
  readonly ca: string
  readonly certificate: string
  readonly key: string
}

export const fixture: Effect.Effect<string> = Effect.gen(function* () {
  const authority = yield* makeAuthority()
  const { certificate, key } = yield* authority.issue({ names: ["localhost", "*.bench.test"] })
  return JSON.stringify({ ca: authority.certificate, certificate, key: Redacted.value(key) })
})

export const identityIn = (text: string): Identity => JSON.parse(text)
