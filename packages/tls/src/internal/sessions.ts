/** A client's TLS sessions. One is found again only under the same trust, the same certificate and the same name. */
import type { TlsCertificate } from "../TlsCertificate.ts"
import type { TlsDatabase } from "../TlsDatabase.ts"
import { Recent } from "./recent.ts"
import { partiesOf, type Recipe } from "./recipe.ts"
import type { CertificateProblem } from "../TlsError.ts"

type Findings = ReadonlyMap<CertificateProblem, string>

const SERVERS = 256
export const CONTEXTS = 256
export const SESSION_SECONDS = 7200
/** How long a server keeps a context. A new one has new ticket keys, which bounds what a stolen key opens. */
export const CONTEXT_MILLIS = 12 * 3_600_000

interface Saved {
  readonly session: Buffer
  /** A resumed handshake carries no certificate. */
  readonly peer: TlsCertificate
  /** What was wrong with it, if it was overruled. */
  readonly findings: Findings
  readonly expires: number
}

export interface Slot {
  readonly offered: Saved | undefined
  /** To spread into the connection. */
  readonly mark: object
  /** The way to save the sessions of a connection that has been accepted. Those of an overruled one are only for `resume`. */
  readonly saver: (peer: TlsCertificate, findings: Findings, resumed: boolean) => (session: Buffer) => void
  /** For a handshake that fails, and for a fatal alert, after which a session must not be resumed (RFC 5246, 7.2.2). */
  readonly forget: () => void
}

type Table<A> = (database: TlsDatabase | undefined, own: TlsCertificate | undefined) => A

/** Keeps a value for each pair of whom we trust and who we are, as long as both are in use. */
export const makeTable = <A>(make: () => A): Table<A> => {
  const none = {}
  const rows = new WeakMap<object, WeakMap<object, A>>()
  return (database, own) => {
    const row = rows.get(database ?? none) ?? new WeakMap<object, A>()
    const value = row.get(own ?? none) ?? make()
    rows.set(database ?? none, row.set(own ?? none, value))
    return value
  }
}

/** Under this key a client's connection has its own latest session, for another to take up. */
const Own = Symbol.for("~@effect-gio/tls/Session")

interface Holder {
  saved?: Saved | undefined
}

interface OwnSession extends Holder {
  /** The cache, since the engines write sessions differently; and whom it was with, and under what trust. */
  readonly cache: object
  readonly host: string
  readonly recipe: Recipe
}

export interface Wanted {
  readonly recipe: Recipe
  readonly host: string
  readonly target: string
  readonly resume: object | undefined
}

/** It throws if `resume` is a connection whose session would prove nothing here. */
export const makeSessionCache = (): ((wanted: Wanted) => Slot) => {
  const table = makeTable(() => new Recent<string, Holder>(SERVERS))
  const holderIn = (resume: object, { recipe, host }: Wanted): OwnSession => {
    const other = Reflect.get(resume, Own) as OwnSession | undefined
    if (other?.cache !== table) throw new Error("resume must be a client's connection from the same backend")
    if (other.host !== host) throw new Error(`resume is a connection to ${other.host}, not to ${host}`)
    if (partiesOf(other.recipe) === partiesOf(recipe)) return other
    throw new Error("resume is a connection that was made with another ca or certificate")
  }
  return (wanted) => {
    const { recipe, host, target, resume } = wanted
    const shared = table(recipe.database, recipe.own[0])
    const entry = resume
      ? holderIn(resume, wanted)
      : shared.obtain(`${host} ${target} ${recipe.policy.key}`, () => ({}))
    const offered = entry.saved !== undefined && entry.saved.expires > Date.now() ? entry.saved : undefined
    const own: OwnSession = { cache: table, host, recipe }
    return {
      offered,
      mark: { [Own]: own },
      forget: () => void (entry.saved = own.saved = undefined),
      saver(peer, findings, resumed) {
        if (resumed) own.saved = offered
        // Resuming extends neither the life of a certificate nor the age of its check.
        const ends = findings.size === 0 ? [peer, ...peer.chain].map(({ notAfter }) => +notAfter) : []
        const expires = resumed ? offered!.expires : Math.min(Date.now() + SESSION_SECONDS * 1000, ...ends)
        return (session) => {
          own.saved = { session, peer, findings, expires }
          if (resume === undefined) entry.saved = findings.size === 0 ? own.saved : undefined
          // A server may take each ticket only once.
          else if (resumed) entry.saved = own.saved
        }
      }
    }
  }
}
