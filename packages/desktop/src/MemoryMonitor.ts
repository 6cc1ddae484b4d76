/** Warnings that memory is running short, so that a program can shed load before the kernel ends it. */
import * as ExtensionPoint from "@effect-gio/core/ExtensionPoint"
import * as IOError from "@effect-gio/core/IOError"
import type * as DBusConnection from "@effect-gio/dbus/DBusConnection"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import { NAME, OPERATION, serviceWarnings } from "./internal/monitors/lowMemory.ts"
import { findPressureFile, readTotals, type Warning, watchPressure } from "./internal/monitors/pressure.ts"
import { layerSystemFor } from "./internal/session.ts"

export type { Warning }

export interface MemoryMonitor {
  readonly warnings: Stream.Stream<Warning, IOError.IOError>
}

export const MemoryMonitor: Context.Service<MemoryMonitor, MemoryMonitor> = Context.Service<MemoryMonitor>(
  "@effect-gio/desktop/MemoryMonitor"
)

/** Warnings come again for as long as the shortage lasts, and nothing marks its end. Each run has its own. */
export const warnings: Stream.Stream<Warning, IOError.IOError, MemoryMonitor> = Stream.unwrap(
  MemoryMonitor.useSync((monitor) => monitor.warnings)
)

export interface PressureOptions {
  /** By default the `memory.pressure` of this process's cgroup, or else `/proc/pressure/memory`. */
  readonly path?: string | undefined
  /** How often it is read while a stream runs. A second by default. */
  readonly interval?: Duration.Input | undefined
}

/**
 * From the share of each interval that was spent waiting for memory. It needs neither privileges nor koffi. The level
 * is `low` once some tasks waited for 3.5% of it, `medium` from 5%, and `critical` once all tasks waited for 5%.
 */
export const layerPressure = ({ path, interval = "1 second" }: PressureOptions = {}): Layer.Layer<
  MemoryMonitor,
  IOError.IOError
> =>
  Effect.gen(function* () {
    const [operation, target] = ["watch", "the memory pressure"]
    yield* IOError.checkOptions(operation, target, { durations: { interval } })
    if (!Duration.isPositive(Duration.fromInputUnsafe(interval))) {
      return yield* IOError.make("InvalidArgument", { operation, target, description: "interval must be more than 0" })
    }
    const file = path === undefined ? yield* findPressureFile : yield* Effect.as(readTotals(path), path)
    return { warnings: watchPressure(file, interval) }
  }).pipe(Layer.effect(MemoryMonitor))

/**
 * Give it the system bus. It fails with `NotFound` without `org.freedesktop.LowMemoryMonitor`, and follows restarts. A
 * slow reader gets the last 16.
 */
export const layerService: Layer.Layer<MemoryMonitor, IOError.IOError, DBusConnection.DBusConnection> = Layer.effect(
  MemoryMonitor,
  Effect.map(serviceWarnings, (stream) => ({ warnings: stream }))
)

/** For tests. */
export const layerStream = (stream: Stream.Stream<Warning, IOError.IOError>): Layer.Layer<MemoryMonitor> =>
  Layer.succeed(MemoryMonitor, { warnings: stream })

/** It has `psi`, which is `layerPressure`, and `dbus`, which is `layerService` on the system bus. */
export const extensionPoint: ExtensionPoint.ExtensionPoint<MemoryMonitor, IOError.IOError> = ExtensionPoint.make({
  name: "gio-memory-monitor",
  variable: "GIO_USE_MEMORY_MONITOR",
  extensions: [
    { name: "psi", priority: 20, layer: layerPressure(), isSupported: Effect.isSuccess(findPressureFile) },
    // It is the last resort, so its own failure says what is missing.
    { name: "dbus", priority: 10, layer: Layer.provide(layerService, layerSystemFor(OPERATION, NAME)) }
  ]
})

/** The extension that `GIO_USE_MEMORY_MONITOR` names, or else the best that is supported. */
export const layer: Layer.Layer<MemoryMonitor, IOError.IOError> = ExtensionPoint.layer(extensionPoint)
