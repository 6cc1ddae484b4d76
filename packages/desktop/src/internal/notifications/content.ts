/** What a notification says, as the arguments of `Notify` in the Desktop Notifications Specification. */
import * as IOError from "@effect-gio/core/IOError"
import type { Inputs } from "@effect-gio/dbus/DBusType"
import * as Variant from "@effect-gio/dbus/Variant"
import * as File from "@effect-gio/fs/File"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Icon } from "../icons/icon.ts"
import { sendable } from "../session.ts"

export interface Content<Button extends string = string> {
  /** One line. Like the rest it is plain text, and never read as markup. */
  readonly title: string
  readonly body?: string | undefined
  /** A themed icon, whose first name is sent, or a local file. */
  readonly icon?: Icon | undefined
  /** Labels by name. The one named `default` stands for a click on the notification itself. */
  readonly buttons?: { readonly [Name in Button]?: string } | undefined
  readonly urgency?: "low" | "normal" | "critical" | undefined
  /** Such as `transfer.complete`. */
  readonly category?: string | undefined
  /** By default the server decides. `Duration.infinity` keeps it until it is dismissed. */
  readonly timeout?: Duration.Input | undefined
  /** The sender's name, for people. */
  readonly appName?: string | undefined
  /** The sender's desktop entry. Within `Application.run` it is that id by default. */
  readonly appId?: string | undefined
}

export const NOTIFY = "susssasa{sv}i"

const URGENCIES = ["low", "normal", "critical"]

export const checkContent = (
  { icon, timeout, urgency = "normal" }: Content,
  operation: string,
  target: string
): Effect.Effect<void, IOError.IOError> => {
  const refuse = (description: string): IOError.IOError =>
    IOError.make("InvalidArgument", { operation, target, description })
  if (!URGENCIES.includes(urgency)) return refuse(`urgency must be one of ${URGENCIES.join(", ")}`)
  if (icon?._tag === "Bytes" || (icon?._tag === "File" && !File.isNative(icon.file))) {
    return refuse("its icon must be a themed one or a file of this machine")
  }
  return IOError.checkOptions(operation, target, { durations: { timeout } })
}

const escapeMarkup = (text: string): string =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")

/** -1 leaves it to the server, and 0 is never. */
const expiry = (timeout: Duration.Input | undefined): number => {
  const millis = timeout === undefined ? undefined : Math.max(1, Math.ceil(Duration.toMillis(timeout)))
  return millis === undefined ? -1 : millis >= 2 ** 31 ? 0 : millis
}

export const buttonsOf = ({ buttons = {} }: Content): Array<[name: string, label: string]> =>
  Object.entries(buttons).flatMap(([name, label]) => (label === undefined ? [] : [[name, label]]))

export const argumentsOf = (content: Content, replaces: number, readsMarkup: boolean): Inputs<typeof NOTIFY> => {
  const { title, body = "", icon, urgency = "normal", category, appName, appId } = content
  const hints = new Map<string, Variant.Variant>([["urgency", Variant.make("y", URGENCIES.indexOf(urgency))]])
  if (category !== undefined) hints.set("category", Variant.make("s", category))
  if (appId !== undefined) hints.set("desktop-entry", Variant.make("s", appId))
  return [
    sendable(appName ?? appId ?? ""),
    replaces,
    icon?._tag === "File" ? File.uri(icon.file) : icon?._tag === "Themed" ? (icon.names[0] ?? "") : "",
    sendable(title),
    sendable(readsMarkup ? escapeMarkup(body) : body),
    buttonsOf(content).flatMap(([name, label]) => [name, sendable(label)]),
    hints,
    expiry(content.timeout)
  ]
}
