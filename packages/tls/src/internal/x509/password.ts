/** Asks for a password only if the empty one will not do, and only once. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type { Password } from "../../TlsCertificate.ts"
import { TlsError } from "../../TlsError.ts"
import { orInvalid } from "../errors.ts"

const operation = "load"

export const reveal = <A>(secret: A | Redacted.Redacted<A>): A =>
  // `isRedacted` cannot tell the compiler what is inside.
  Redacted.isRedacted(secret) ? (Redacted.value(secret) as A) : (secret as A)

/** `open` gives nothing for a wrong password, and throws for any other fault. */
export type WithPassword<E = never, R = never> = <A>(
  target: string,
  open: (password: string) => A | undefined
) => Effect.Effect<A, TlsError | E, R>

/** `advice` is for when one is needed and none was given. */
export const asking = <E = never, R = never>(given: Password<E, R> | undefined, advice: string): WithPassword<E, R> => {
  let password: string | undefined
  return Effect.fnUntraced(function* (target, open) {
    let opened = yield* orInvalid(operation, target, () => open(""))
    if (opened === undefined && given !== undefined) {
      const known = (password ??= reveal(Effect.isEffect(given) ? yield* given : given))
      opened = yield* orInvalid(operation, target, () => open(known))
    }
    if (opened !== undefined) return opened
    const description = given === undefined ? `it is encrypted; ${advice}` : "the password is wrong"
    return yield* new TlsError({ reason: { _tag: "BadPassword" }, operation, target, description })
  })
}
