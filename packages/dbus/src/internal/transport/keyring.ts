/** The cookies of DBUS_COOKIE_SHA1, in files that are shared with every other D-Bus program of this user. */
import * as IOError from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import { createHash, randomBytes, randomInt } from "node:crypto"
import { mkdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises"
import { homedir } from "node:os"
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { variable } from "./busAddress.ts"

export const DEFAULT_CONTEXT = "org_freedesktop_general"

/** In seconds, as the specification suggests. */
const NEW_AFTER = 5 * 60
const EXPIRED_AFTER = 7 * 60
const FUTURE_LIMIT = 5 * 60
const LOCK_TRIES = 50

export interface Cookie {
  readonly id: string
  readonly created: number
  readonly secret: string
}

export const makeChallenge = (): string => randomBytes(16).toString("hex")

export const proof = (serverChallenge: string, clientChallenge: string, { secret }: Cookie): string =>
  createHash("sha1").update(`${serverChallenge}:${clientChallenge}:${secret}`).digest("hex")

const hasCode = (error: unknown, code: string): boolean =>
  error instanceof Error && "code" in error && error.code === code

const load = async (folder: string, context: string): Promise<ReadonlyArray<Cookie>> => {
  const { mode, uid } = await stat(folder)
  if ((mode & 0o066) !== 0) throw new Error("other users can read or write the folder")
  // Root can read anyone's, and would take its owner for root.
  if (uid !== process.geteuid?.()) throw new Error("the folder belongs to another user")
  const text = await readFile(join(folder, context), "latin1").catch((error) =>
    hasCode(error, "ENOENT") ? "" : Promise.reject(error)
  )
  return Array.from(text.matchAll(/^(\d+) (-?\d+) ([\da-f]+)\s*$/gim), ([, id, created, secret]) => ({
    id: id!,
    created: Number(created),
    secret: secret!
  }))
}

const inKeyring = <A>(use: (folder: string) => Promise<A>): Effect.Effect<A, IOError.IOError> =>
  Effect.flatMap(variable("G_DBUS_COOKIE_SHA1_KEYRING_DIR"), (given) => {
    const folder = given ?? join(homedir(), ".dbus-keyrings")
    return Effect.tryPromise({
      try: () => use(folder),
      catch: (cause) => IOError.fromCause(cause, "use the keyring", folder)
    })
  })

/** The server chooses `context`, which must not lead out of the folder. */
export const findCookie = (context: string, id: string): Effect.Effect<Cookie, IOError.IOError> =>
  inKeyring(async (folder) => {
    if (!/^[!-~]+$/.test(context) || /[/\\.]/.test(context))
      throw new Error("the server named a context that is not valid")
    const cookie = (await load(folder, context)).find((each) => each.id === id)
    if (cookie === undefined) throw new Error(`it has no cookie ${id} for ${context}`)
    return cookie
  })

const lock = async (file: string): Promise<void> => {
  for (let tries = 1; ; tries++) {
    try {
      return await writeFile(file, "", { flag: "wx", mode: 0o600 })
    } catch (error) {
      if (!hasCode(error, "EEXIST") || tries > 2 * LOCK_TRIES) throw error
    }
    // A lock that is held this long was left by a program that died.
    await (tries === LOCK_TRIES ? rm(file, { force: true }) : setTimeout(10))
  }
}

/** A recent cookie, made if there is none. If this is interrupted, the file work still runs to its end. */
export const currentCookie: Effect.Effect<Cookie, IOError.IOError> = inKeyring(async (folder) => {
  const now = Math.floor(Date.now() / 1000)
  const within =
    (seconds: number) =>
    ({ created }: Cookie) =>
      created <= now + FUTURE_LIMIT && created > now - seconds
  await mkdir(folder, { recursive: true, mode: 0o700 })
  const known = (await load(folder, DEFAULT_CONTEXT)).find(within(NEW_AFTER))
  if (known !== undefined) return known
  const file = join(folder, DEFAULT_CONTEXT)
  await lock(`${file}.lock`)
  try {
    const kept = (await load(folder, DEFAULT_CONTEXT)).filter(within(EXPIRED_AFTER))
    const cookie = kept.find(within(NEW_AFTER)) ?? {
      id: String(randomInt(2 ** 31 - 1)),
      created: now,
      secret: randomBytes(24).toString("hex")
    }
    const lines = [...kept.filter(({ id }) => id !== cookie.id), cookie].map(
      ({ id, created, secret }) => `${id} ${created} ${secret}\n`
    )
    const temporary = `${file}.${makeChallenge()}`
    await writeFile(temporary, lines.join(""), { flag: "wx", mode: 0o600 })
    await rename(temporary, file)
    return cookie
  } finally {
    await rm(`${file}.lock`, { force: true })
  }
})
