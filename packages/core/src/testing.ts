/**
 * The testing kit. It needs no particular test runner: everything here is an Effect that fails when a check does.
 *
 * @module
 */
export {
  type Case,
  inputContract,
  outputContract,
  type OutputUnderTest,
  streamContract,
  type StreamContractOptions
} from "./internal/testing/contract.ts"
export { faultyPair, type Faults } from "./internal/testing/faultyPair.ts"
export type { Leak } from "./internal/testing/leaks.ts"
export { interruptionSweep, SweepError, type SweepOptions, type SweepReport } from "./internal/testing/sweep.ts"
