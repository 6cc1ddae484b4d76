/** Pings loopback through a raw socket, and binds to devices. Run it with `inNamespace`. */
import { Socket, SocketClient, SocketListener } from "@effect-gio/net"
import { Effect } from "effect"
import { execFileSync } from "node:child_process"

execFileSync("ip", ["-batch", "-"], { input: "link set lo up\nlink add one type veth peer name two\n" })

const ping = Effect.gen(function* () {
  const socket = yield* Socket.make({ family: "IPv4", type: "raw", protocol: 1 })
  // An echo request with its checksum, the identifier 1 and the sequence number 2.
  yield* socket.send(Uint8Array.of(8, 0, 0xf7, 0xfc, 0, 1, 0, 2), { address: "127.0.0.1:0" })
  const { payload, address } = yield* Effect.repeat(socket.receive(), { until: ({ payload }) => payload[20] === 0 })
  return { from: String(address), echoed: [...payload.subarray(24)] }
})

const through = (device: string) =>
  Effect.flatMap(SocketListener.listen("0.0.0.0:0", { device }), ({ address }) =>
    SocketClient.connect(`127.0.0.1:${address.port}`, { device: "lo" })
  ).pipe(Effect.match({ onSuccess: () => "connected", onFailure: (error) => error.reason._tag }))

const findings = Effect.all({ ping, lo: through("lo"), other: through("one"), missing: through("three") })
console.log(JSON.stringify(await Effect.runPromise(Effect.scoped(findings))))
