/**
 * For testing code that uses the network, or implements `DatagramBased`. It needs no particular test runner.
 *
 * @module
 */
export { type DatagramContractOptions, datagramContract } from "./internal/testing/datagramContract.ts"
export { datagramPair, type DatagramPairOptions } from "./internal/testing/datagramPair.ts"
export { type Controls, TestNetwork, type TestNetworkOptions } from "./internal/testing/testNetwork.ts"
