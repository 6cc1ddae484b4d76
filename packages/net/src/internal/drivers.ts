/** Chooses the driver of stream sockets. */
import * as Native from "@effect-gio/core/Native"
import * as Effect from "effect/Effect"
import type { StreamDriver } from "./connection/driver.ts"
import { nativeDriver } from "./native/driver.ts"
import { portableDriver } from "./portable/driver.ts"

export const currentDriver: Effect.Effect<StreamDriver> = Effect.map(Native.optional, (native) =>
  native === undefined ? portableDriver : nativeDriver(native)
)

export const dial: StreamDriver["dial"] = (address, options) =>
  Effect.flatMap(currentDriver, (driver) => driver.dial(address, options))
