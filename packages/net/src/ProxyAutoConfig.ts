/**
 * Chooses proxies by a PAC script. The script is not trusted: it runs in QuickJS on a thread of its own, for at most 2
 * seconds a call and in 64 MiB, and reaches nothing but the `Resolver`. It needs the optional package
 * `quickjs-emscripten`. It sees a URL with no path, and has Netscape's functions, for IPv4.
 */
import type { IOError } from "@effect-gio/core/IOError"
import type * as Duration from "effect/Duration"
import * as Layer from "effect/Layer"
import { makeBackend } from "./internal/pac/backend.ts"
import { ProxyResolver } from "./ProxyResolver.ts"
import type { Resolver } from "./Resolver.ts"

export interface Options {
  /** How often the script is loaded again: every 30 minutes by default. If that fails, the last one stays in use. */
  readonly refresh?: Duration.Input | undefined
}

/**
 * `source` is a path, or an `http:`, `https:` or `file:` URL, which is reached with no proxy. A script that cannot be loaded
 * fails the Layer, and a call of it that fails, fails its connect. Loopback always goes direct.
 */
export const layer = (
  source: string | URL,
  { refresh = "30 minutes" }: Options = {}
): Layer.Layer<never, IOError, Resolver> => Layer.effect(ProxyResolver, makeBackend(source, refresh))
