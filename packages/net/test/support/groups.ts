/** Multicast, broadcast and a small MTU, on links that it makes. Run it with `inNamespace`. */
import { DatagramSocket } from "@effect-gio/net"
import { Effect } from "effect"
import { execFileSync } from "node:child_process"
import { reasonOf, text } from "./talk.ts"

execFileSync("ip", ["-batch", "-"], {
  input: `link set lo up mtu 1300
    link add one type veth peer name two
    link set one up
    link set two up
    address add 10.9.0.1/24 brd + dev one
    address add fd09::1/64 dev one nodad
    address replace fe80::1/64 dev one nodad\n`
})

const hear = (socket: DatagramSocket.DatagramSocket) => Effect.map(socket.receive(), ({ payload }) => text(payload))

const multicast = Effect.fnUntraced(function* (any: string, own: string, group: string, source?: string) {
  const first = yield* DatagramSocket.bind(`${any}:0`, { reuseAddress: true })
  const { port } = first.localAddress
  const second = yield* DatagramSocket.bind(`${any}:${port}`, { reuseAddress: true })
  const sender = yield* DatagramSocket.bind(`${own}:0`, { multicast: { interface: "one", ttl: 0, loopback: true } })
  const address = { address: group, port }
  const heard = yield* Effect.gen(function* () {
    for (const member of [first, second]) yield* member.joinGroup(group, { interface: "one", source })
    yield* sender.send("in", { address })
    return [yield* hear(first), yield* hear(second)]
  }).pipe(Effect.scoped)
  yield* second.close
  yield* sender.send("out", { address })
  yield* sender.send("direct", { address: `${own}:${port}` })
  return [...heard, yield* hear(first)]
}, Effect.scoped)

const broadcast = Effect.gen(function* () {
  const receiver = yield* DatagramSocket.bind("0.0.0.0:0")
  const address = `10.9.0.255:${receiver.localAddress.port}`
  const refusal = yield* reasonOf((yield* DatagramSocket.bind("0.0.0.0:0")).send("no", { address }))
  yield* (yield* DatagramSocket.bind("0.0.0.0:0", { broadcast: true })).send("all", { address })
  return [refusal, yield* hear(receiver)]
})

const overMtu = Effect.gen(function* () {
  const receiver = yield* DatagramSocket.bind("127.0.0.1:0")
  const sender = yield* DatagramSocket.connect(receiver.localAddress)
  yield* sender.sendMessages(Array(5).fill({ payload: new Uint8Array(2000) }))
  return (yield* receiver.receiveMessages(5)).map(({ payload }) => payload.length)
})

const findings = Effect.all({
  ipv4: multicast("0.0.0.0", "10.9.0.1", "239.1.2.3"),
  source: multicast("0.0.0.0", "10.9.0.1", "232.1.2.3", "10.9.0.1"),
  ipv6: multicast("[::]", "[fd09::1]", "ff15::123"),
  broadcast,
  overMtu
})
console.log(JSON.stringify(await Effect.runPromise(Effect.scoped(findings))))
