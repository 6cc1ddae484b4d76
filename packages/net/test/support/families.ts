/** Wildcard and link-local addresses. Run it with `inNamespace`. */
import { Resolver, SocketClient, SocketListener } from "@effect-gio/net"
import { Effect } from "effect"
import { execFileSync } from "node:child_process"

execFileSync("ip", ["-batch", "-"], { input: "link set lo up\naddress add fe80::7/64 dev lo nodad\n" })

const callers = Effect.fnUntraced(function* (addresses: Array<string>, options?: SocketListener.ListenOptions) {
  const { accept } = yield* SocketListener.listenAll(addresses, options)
  return yield* Effect.forEach(["127.0.0.1", "[::1]", "fe80::7%lo"], (host) =>
    Effect.andThen(SocketClient.connectToHost(host, "http"), accept).pipe(
      Effect.match({
        onSuccess: ({ remoteAddress }) => String(remoteAddress).replace(/:\d+$/, ""),
        onFailure: (error) => error.reason._tag
      })
    )
  )
}, Effect.scoped)

const findings = Effect.all({
  dual: callers(["[::]:80"]),
  both: callers(["[::]:80", "0.0.0.0:80"]),
  only: callers(["[::]:80"], { ipv6Only: true })
})
console.log(JSON.stringify(await Effect.runPromise(Effect.provide(findings, Resolver.layerStatic({})))))
