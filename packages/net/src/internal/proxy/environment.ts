/** The proxy variables. No standard covers them, so this takes what curl, wget and Go agree on. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type { Backend, Destination, Environment } from "./routeTypes.ts"
import { isIgnored, parseRule } from "./ignoreHosts.ts"
import { unquote } from "./proxyUri.ts"

const LOOPBACK = ["localhost", "127.0.0.0/8", "::1", "0.0.0.0", "::"]

export const isLoopback = (destination: Destination): boolean =>
  isIgnored(
    LOOPBACK.map((entry) => parseRule(entry)!),
    destination
  )

const read = (environment: Environment, name: string): string | undefined => {
  // Under CGI, a request's "Proxy" header arrives as HTTP_PROXY.
  const isForged = name === "http_proxy" && environment.REQUEST_METHOD !== undefined
  const values = [environment[name], isForged ? undefined : environment[name.toUpperCase()]]
  return values.map((value) => unquote(value ?? "")).find((value) => value !== "")
}

/** It reads `environment` at each lookup. */
export const fromEnvironment = (environment: Environment): Backend => {
  let warnedOf: string | undefined
  return {
    lookup: (destination) =>
      Effect.suspend(() => {
        const scheme = destination.scheme?.replace(/^ws(s?)$/, "http$1")
        const own = scheme === undefined || scheme === "no" ? undefined : read(environment, `${scheme}_proxy`)
        const proxy = own ?? read(environment, "all_proxy")
        if (proxy === undefined) return Effect.succeed([])
        const noProxy = read(environment, "no_proxy") ?? ""
        const entries = [
          ...LOOPBACK,
          ...noProxy
            .split(/[\s,;|]+/)
            .map(unquote)
            .filter((entry) => entry !== "")
        ]
        const rules = entries.map(parseRule)
        const proxies = isIgnored(
          rules.filter((rule) => rule !== undefined),
          destination
        )
          ? []
          : Redacted.make(proxy)
        const malformed = entries.filter((_, index) => rules[index] === undefined)
        if (malformed.length === 0 || warnedOf === noProxy) return Effect.succeed(proxies)
        warnedOf = noProxy
        return Effect.as(
          Effect.logWarning(`Passing over what is no host or network in no_proxy: ${malformed.join(" ")}`),
          proxies
        )
      })
  }
}
