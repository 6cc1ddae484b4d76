/** The checking order of the Shared MIME-info Database specification as GIO has it, and its rules for subclasses. */
import type { Guess } from "../../ContentType.ts"
import type { Database } from "./database.ts"
import { sniff } from "./magic.ts"

export const UNKNOWN = "application/octet-stream"
const TEXT = "text/plain"
/** From this priority on, content outweighs a name that fits several types. */
const DECISIVE = 80

export const canonical = (database: Database, type: string): string =>
  database.aliases.get(type) ?? database.aliases.get(type.toLowerCase()) ?? type

export const ancestors = (database: Database, type: string): Array<string> => {
  const found = new Set([canonical(database, type)])
  for (const each of found)
    for (const parent of database.parents.get(each) ?? []) found.add(canonical(database, parent))
  if ([...found].some((each) => each.startsWith("text/"))) found.add(TEXT)
  if (!/^(inode|x-scheme-handler|x-content)\//.test(canonical(database, type))) found.add(UNKNOWN)
  return [...found].slice(1)
}

export const isA = (database: Database, type: string, supertype: string): boolean => {
  const wanted = canonical(database, supertype).toLowerCase()
  return [canonical(database, type), ...ancestors(database, type)].some((each) =>
    wanted.endsWith("/*") ? each.startsWith(wanted.slice(0, -1)) : each.toLowerCase() === wanted
  )
}

/** Backspace, tab, line feed, form feed and carriage return are the control characters that text has. */
const isControl = (byte: number): boolean => byte === 0x7f || (byte < 0x20 && ![8, 9, 10, 12, 13].includes(byte))

export const guess = (database: Database, name: string | undefined, data: Uint8Array | undefined): Guess => {
  if (name?.endsWith("/")) return { type: "inode/directory", isCertain: true }
  const named = name === undefined ? [] : database.typesOfName(name.slice(name.lastIndexOf("/") + 1))
  const [first] = named
  if (first !== undefined && named.length === 1) return { type: first, isCertain: true }
  if (data === undefined) return { type: first ?? UNKNOWN, isCertain: false }
  if (data.length === 0) return { type: first ?? "application/x-zerosize", isCertain: first === undefined }
  const magic = sniff(database.magic, data)
  let sniffed = magic?.type ?? (data.some(isControl) ? undefined : TEXT)
  // A launcher must not pass for one under a name that hides what it is.
  if (name !== undefined && sniffed === "application/x-desktop") sniffed = TEXT
  if (sniffed === undefined) return { type: first ?? UNKNOWN, isCertain: false }
  if (first === undefined || (magic?.priority ?? 0) >= DECISIVE) return { type: sniffed, isCertain: true }
  const agreed = named.find((type) => isA(database, type, sniffed))
  return { type: agreed ?? first, isCertain: agreed !== undefined }
}
