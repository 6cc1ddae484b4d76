/** Reads GNOME's proxy settings into those of a `ProxyResolver`. */
import type { IOError } from "@effect-gio/core/IOError"
import * as ProxyAutoConfig from "@effect-gio/net/ProxyAutoConfig"
import * as ProxyResolver from "@effect-gio/net/ProxyResolver"
import type { Resolver } from "@effect-gio/net/Resolver"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as RcMap from "effect/RcMap"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import * as Settings from "../Settings.ts"
import type { SettingsBackend } from "../SettingsBackend.ts"

const ID = "org.gnome.system.proxy"
const place = { host: "s", port: "i" } as const

const backendOf = <R>(
  layer: Layer.Layer<never, IOError, R>
): Effect.Effect<ProxyResolver.Backend, IOError, R | Scope.Scope> =>
  Effect.map(Layer.build(layer), Context.get(ProxyResolver.ProxyResolver))

/** People paste a whole URL into the field for a host. The port in its own field wins, unless it is 0. */
const uriOf = (scheme: string, typed: string, port: number, credentials = ""): Redacted.Redacted | undefined => {
  const text = typed
    .trim()
    .replace(/^\w+:\/\//, "")
    .replace(/\/$/, "")
  if (text === "") return undefined
  const [, host = `[${text}]`, own = ""] = /^(\[.*\]|[^:]*)(:\d+)?$/.exec(text) ?? []
  return Redacted.make(`${scheme}://${credentials}${host}${port === 0 ? own : `:${port}`}`)
}

export const makeBackend: Effect.Effect<ProxyResolver.Backend, IOError, SettingsBackend | Resolver | Scope.Scope> =
  Effect.gen(function* () {
    const general = yield* Settings.open(ID, {
      types: { mode: "s", "autoconfig-url": "s", "ignore-hosts": "as", "use-same-proxy": "b" }
    })
    const http = yield* Settings.open(`${ID}.http`, {
      types: { ...place, "use-authentication": "b", "authentication-user": "s", "authentication-password": "s" }
    })
    const open = Effect.fnUntraced(function* (name: string, scheme: string) {
      const settings = yield* Settings.open(`${ID}.${name}`, { types: place })
      return Effect.map(Effect.all([settings.get("host"), settings.get("port")]), (values) => uriOf(scheme, ...values))
    })
    const others = Effect.all([yield* open("https", "http"), yield* open("ftp", "ftp"), yield* open("socks", "socks")])

    const manual = Effect.gen(function* () {
      const credentials = (yield* http.get("use-authentication"))
        ? `${encodeURIComponent(yield* http.get("authentication-user"))}:${encodeURIComponent(yield* http.get("authentication-password"))}@`
        : ""
      const plain = uriOf("http", yield* http.get("host"), yield* http.get("port"), credentials)
      const [secure, ftp, socks] = yield* others
      const rest = socks ?? ((yield* general.get("use-same-proxy")) ? plain : undefined)
      const byScheme = new Map([
        ["http", plain],
        ["https", secure ?? plain],
        ["ftp", ftp]
      ])
      return (scheme = ""): ProxyResolver.Proxies => byScheme.get(scheme) ?? rest ?? []
    })

    /** As in GIO, an entry that cannot be read matches nothing. */
    const isIgnored = Effect.fnUntraced(function* (destination: ProxyResolver.Destination) {
      for (const entry of yield* general.get("ignore-hosts")) {
        const alone = backendOf(ProxyResolver.layer({ default: "direct://", ignoreHosts: [entry] }))
        const found = yield* Effect.orElseSucceed(
          Effect.flatMap(alone, ({ lookup }) => lookup(destination)),
          () => "direct://"
        )
        if (found !== "direct://") return true
      }
      return false
    }, Effect.scoped)

    const scripts = yield* RcMap.make({
      lookup: (url: string) => backendOf(ProxyAutoConfig.layer(url)),
      idleTimeToLive: "30 minutes"
    })
    const automatic = Effect.fnUntraced(function* (destination: ProxyResolver.Destination) {
      const url = (yield* general.get("autoconfig-url")).trim()
      if (url === "") return []
      const { lookup } = yield* Effect.tapError(RcMap.get(scripts, url), () => RcMap.invalidate(scripts, url))
      return yield* lookup(destination)
    }, Effect.scoped)

    return {
      lookup: Effect.fnUntraced(function* (destination) {
        const mode = yield* general.get("mode")
        if (mode === "none" || (yield* isIgnored(destination))) return []
        return mode === "auto" ? yield* automatic(destination) : (yield* manual)(destination.scheme)
      })
    }
  })
