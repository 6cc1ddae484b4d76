/** The environment variables that hold lists. */
import { variable } from "@effect-gio/core/Environment"
import * as Effect from "effect/Effect"

export const listIn = (name: string, fallback = ""): Effect.Effect<ReadonlyArray<string>> =>
  Effect.map(variable(name), (text) => (text || fallback).split(":").filter((item) => item !== ""))

export const desktops: Effect.Effect<ReadonlyArray<string>> = listIn("XDG_CURRENT_DESKTOP")
