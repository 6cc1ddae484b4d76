/** Chooses proxies as GIO does on GNOME: by the settings `org.gnome.system.proxy`. */
import type { IOError } from "@effect-gio/core/IOError"
import { ProxyResolver } from "@effect-gio/net/ProxyResolver"
import type { Resolver } from "@effect-gio/net/Resolver"
import * as Layer from "effect/Layer"
import { makeBackend } from "./internal/proxySettings.ts"
import type { SettingsBackend } from "./SettingsBackend.ts"

/**
 * Each connect follows the settings of its moment. It fails with `NotFound` where their schema is not installed. The mode
 * `auto` runs its script with `ProxyAutoConfig`; with no URL it goes direct, since a script is not searched for (WPAD).
 */
export const layer: Layer.Layer<never, IOError, SettingsBackend | Resolver> = Layer.effect(ProxyResolver, makeBackend)
