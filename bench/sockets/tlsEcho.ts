/** `tlsEcho.ts IDENTITY`: the server, on node:tls, that the clients are measured against. */
import type { AddressInfo } from "node:net"
import { createServer } from "node:tls"

const { certificate: cert, key } = JSON.parse(process.argv[2]!)
const server = createServer({ cert, key, noDelay: true }, (socket) => socket.on("error", () => {}).pipe(socket))
server.listen(0, "127.0.0.1", () => console.log(`port ${(server.address() as AddressInfo).port}`))
