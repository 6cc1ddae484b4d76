/** Whom a client without `ca` trusts: those that `tls.setDefaultCACertificates` was last given, or else the system. */
import type { IOError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import tls from "node:tls"
import * as TlsDatabase from "../../TlsDatabase.ts"
import type { TlsError } from "../../TlsError.ts"
import { nodeFlag } from "./nodeFlags.ts"

type List = ReadonlyArray<string>

/** Node does not say whether its list was replaced, so it is compared with those that it starts with. */
const isStock = (list: List): boolean => {
  const is = (...parts: ReadonlyArray<"bundled" | "system" | "extra">): boolean =>
    parts.flatMap((part) => tls.getCACertificates(part)).join() === list.join()
  // With OpenSSL's own store, which a distribution's Node may use unasked, it lists only the extra ones.
  const mayUseOpenSsl =
    nodeFlag("--use-openssl-ca") !== undefined || Boolean(process.config.variables.node_shared_openssl)
  return is("bundled", "extra") || (mayUseOpenSsl && is("extra")) || is("bundled", "system", "extra")
}

/** Each list is read once. */
export const makeDefaultTrust = (): Effect.Effect<TlsDatabase.TlsDatabase, TlsError | IOError> => {
  let loaded: { readonly list: List | undefined; readonly database: TlsDatabase.TlsDatabase } | undefined
  return Effect.suspend(() => {
    const list = "setDefaultCACertificates" in tls ? tls.getCACertificates("default") : undefined
    if (loaded !== undefined && loaded.list === list) return Effect.succeed(loaded.database)
    const isReplaced = list !== undefined && (loaded !== undefined || !isStock(list))
    return Effect.map(TlsDatabase.make(isReplaced ? { anchors: list } : {}), (database) => {
      if (loaded === undefined || loaded.list !== list) loaded = { list, database }
      return loaded.database
    })
  })
}
