/** Chooses the driver of stream sockets. */
import * as Native from "@effect-gio/core/Native"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { StreamDriver } from "./connection/driver.ts"
import { nativeDriver } from "./native/driver.ts"
import { portableDriver } from "./portable/driver.ts"

/** That of a test network. */
export const DriverInPlace: Context.Reference<StreamDriver | undefined> = Context.Reference<StreamDriver | undefined>(
  "@effect-gio/net/DriverInPlace",
  { defaultValue: () => undefined }
)

const systemDriver = Effect.map(Native.optional, (native) =>
  native === undefined ? portableDriver : nativeDriver(native)
)

export const currentDriver: Effect.Effect<StreamDriver> = DriverInPlace.use((driver) =>
  driver === undefined ? systemDriver : Effect.succeed(driver)
)

export const dial: StreamDriver["dial"] = (address, options) =>
  Effect.flatMap(currentDriver, (driver) => driver.dial(address, options))
