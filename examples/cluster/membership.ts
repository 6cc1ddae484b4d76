/**
 * A fixed list of runners, which needs no database: each process works out the same division of the shards from it.
 * A cluster whose runners come and go uses Effect's `SqlRunnerStorage` instead.
 */
import { Effect, Layer } from "effect"
import { MachineId, Runner, type RunnerAddress, RunnerStorage, type ShardId } from "effect/cluster"

export const layerFixed = (
  addresses: ReadonlyArray<RunnerAddress.RunnerAddress>
): Layer.Layer<RunnerStorage.RunnerStorage> => {
  const grant = (_: unknown, shards: Iterable<ShardId.ShardId>) => Effect.succeed([...shards])
  const names = addresses.map(String).sort()
  return Layer.succeed(RunnerStorage.RunnerStorage, {
    getRunners: Effect.succeed(
      addresses.map((address) => [Runner.make({ address, groups: ["default"], weight: 1 }), true] as const)
    ),
    register: ({ address }) => Effect.succeed(MachineId.make(names.indexOf(String(address)))),
    unregister: () => Effect.void,
    setRunnerHealth: () => Effect.void,
    acquire: grant,
    refresh: grant,
    release: () => Effect.void,
    releaseAll: () => Effect.void
  })
}
