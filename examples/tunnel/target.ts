/** Turns the arguments of Open into a way to connect, so that a mistake in them fails Open and not each connection. */
import { ExtensionPoint, type IOError, type IOStream } from "@effect-gio/core"
import { Variant } from "@effect-gio/dbus"
import { ProxyProtocol, ProxyResolver, type Resolver, SocketClient } from "@effect-gio/net"
import { type TlsBackend, TlsConnection, TlsDatabase, type TlsError } from "@effect-gio/tls"
import { Effect, Redacted, type Scope } from "effect"
import { Host } from "effect/net"
import { BadAddress, BadOption } from "./interfaces.ts"

export type Connect = Effect.Effect<
  IOStream.IOStream,
  IOError.IOError | Resolver.ResolverError | TlsError.TlsError,
  Resolver.Resolver | TlsBackend.TlsBackend | Scope.Scope
>

const optionTypes = new Map([
  ["tls", "b"],
  ["ca", "s"],
  ["proxy", "s"]
])

export const parseTarget = (
  target: string,
  options: ReadonlyMap<string, Variant.Variant>
): Effect.Effect<Connect, BadAddress | BadOption> =>
  Effect.gen(function* () {
    for (const [name, { signature }] of options) {
      const type = optionTypes.get(name)
      if (type === undefined) return yield* new BadOption({ message: `There is no option "${name}"` })
      if (type !== signature) return yield* new BadOption({ message: `The option "${name}" must be of type ${type}` })
    }
    const [, service, domain = ""] = /^_([a-z\d-]+)\._tcp\.(.*)$/i.exec(target.trim()) ?? []
    const parsed = Host.hostPortFromString(service === undefined ? target.trim() : `${domain}:1`)
    if (parsed._tag === "Failure" || parsed.success.port === 0) {
      const message = `The target ${JSON.stringify(target)} is neither host:port nor _service._tcp.domain`
      return yield* new BadAddress({ message })
    }

    const proxyUri = options.get("proxy")
    const proxy = Variant.is(proxyUri, "s") ? yield* checkProxy(Redacted.make(proxyUri.value)) : undefined
    const [tls, caPath] = [options.get("tls"), options.get("ca")]
    if (tls?.value !== true && caPath !== undefined) {
      return yield* new BadOption({ message: 'The option "ca" needs "tls" to be true' })
    }
    const ca = Variant.is(caPath, "s") ? yield* readAuthorities(caPath.value) : undefined
    const upgrade = tls?.value === true ? TlsConnection.client({ ca }) : undefined
    const settings = { timeout: "30 seconds", tls: upgrade, proxy } as const
    return service === undefined
      ? SocketClient.connectToHost(target, undefined, settings)
      : SocketClient.connectToService(domain, service, settings)
  })

const checkProxy = (uri: Redacted.Redacted): Effect.Effect<Redacted.Redacted, BadOption> =>
  Effect.gen(function* () {
    for (const route of yield* ProxyResolver.parse(uri)) {
      if (route !== "direct") yield* ExtensionPoint.named(ProxyProtocol.extensionPoint, route.protocol)
    }
    return uri
  }).pipe(Effect.mapError(({ message }) => new BadOption({ message })))

const readAuthorities = (path: string): Effect.Effect<TlsDatabase.TlsDatabase, BadOption> =>
  Effect.mapError(TlsDatabase.fromFiles({ anchors: path }), ({ message }) => new BadOption({ message }))
