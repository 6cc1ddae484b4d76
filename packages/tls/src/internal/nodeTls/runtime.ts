/** Bun and Deno have a node:tls on other libraries than OpenSSL, which passes over some options without a word. */
import type { TLSSocket } from "node:tls"
import type { PolicyOptions } from "../../TlsConnection.ts"
import { VERSIONS } from "../policy/policy.ts"

const otherRuntime = (): string | undefined =>
  "bun" in process.versions ? "Bun" : "deno" in process.versions ? "Deno" : undefined

export const hasSecurityLevels = (): boolean => otherRuntime() === undefined

/** Throws if the options ask for what would not be obeyed. */
export const checkObeyed = (options: PolicyOptions): void => {
  const [runtime, option] = [otherRuntime(), options.ciphers ? "ciphers" : options.groups ? "groups" : undefined]
  if (runtime && option) throw new Error(`${runtime} does not obey ${option}, so it needs Node.js`)
}

/** Throws if the version that was agreed is not one that the options allow. */
export const checkAgreed = ({ minVersion, maxVersion }: PolicyOptions, agreed: string | null): void => {
  if (otherRuntime() === undefined) return
  const placeOf = (name: string | null): number => VERSIONS.findIndex((each) => name?.endsWith(each))
  if ((minVersion && placeOf(agreed) < placeOf(minVersion)) || (maxVersion && placeOf(agreed) > placeOf(maxVersion)))
    throw new Error(`it speaks ${agreed}, which minVersion or maxVersion rules out`)
}

/** Deno's socket says that it has finished a turn before it writes close_notify, and would be destroyed in between. */
export const mended = (socket: TLSSocket): TLSSocket => {
  if (otherRuntime() !== "Deno") return socket
  const final = socket._final.bind(socket)
  socket._final = (done) => final((error) => setTimeout(done, 0, error))
  return socket
}
