/** A client's TLS sessions. One is found again only under the same trust, the same certificate and the same name. */
import type { TlsCertificate } from "../TlsCertificate.ts"
import type { TlsDatabase } from "../TlsDatabase.ts"
import { Recent } from "./recent.ts"
import type { Findings } from "./verify.ts"

const SERVERS = 256
export const SESSION_SECONDS = 7200
/** How long a server keeps a context. A new one has new ticket keys, which bounds what a stolen key opens. */
export const CONTEXT_MILLIS = 12 * 3_600_000

interface Saved {
  readonly session: Buffer
  /** A resumed handshake carries no certificate. */
  readonly peer: TlsCertificate
  readonly expires: number
}

export interface Slot {
  readonly offered: Saved | undefined
  /** The way to save the sessions of a connection that has been accepted. Those of an overruled one are not kept. */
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

export const makeSessionCache = (): ((...key: [...Parameters<Table<Slot>>, server: string]) => Slot) => {
  const table = makeTable(() => new Recent<string, { saved?: Saved | undefined }>(SERVERS))
  return (database, own, server) => {
    const entry = table(database, own).obtain(server, () => ({}))
    const offered = entry.saved !== undefined && entry.saved.expires > Date.now() ? entry.saved : undefined
    return {
      offered,
      forget: () => void (entry.saved = undefined),
      saver(peer, findings, resumed) {
        // Resuming extends neither the life of a certificate nor the age of its check.
        const expires = resumed
          ? offered!.expires
          : Math.min(Date.now() + SESSION_SECONDS * 1000, ...[peer, ...peer.chain].map(({ notAfter }) => +notAfter))
        return (session) => void (entry.saved = findings.size === 0 ? { session, peer, expires } : undefined)
      }
    }
  }
}
