/** Turns the arguments of Open into a way to connect, so that a mistake in them fails Open and not each connection. */
import type { IOError, IOStream } from "@effect-gio/core"
import { Variant } from "@effect-gio/dbus"
import { type Resolver, SocketClient } from "@effect-gio/net"
import { type TlsBackend, TlsConnection, type TlsError } from "@effect-gio/tls"
import { Effect, FileSystem, type Scope } from "effect"
import { Host } from "effect/net"
import { BadAddress, BadOption } from "./interfaces.ts"

export type Connect = Effect.Effect<
  IOStream.IOStream,
  IOError.IOError | Resolver.ResolverError | TlsError.TlsError,
  Resolver.Resolver | TlsBackend.TlsBackend | Scope.Scope
>

const optionTypes = new Map([
  ["tls", "b"],
  ["ca", "s"]
])

export const parseTarget = (
  target: string,
  options: ReadonlyMap<string, Variant.Variant>
): Effect.Effect<Connect, BadAddress | BadOption, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    for (const [name, { signature }] of options) {
      const type = optionTypes.get(name)
      if (type === undefined) return yield* new BadOption({ message: `There is no option "${name}"` })
      if (type !== signature) return yield* new BadOption({ message: `The option "${name}" must be of type ${type}` })
    }
    const parsed = Host.hostPortFromString(target.trim())
    if (parsed._tag === "Failure" || parsed.success.port === 0) {
      return yield* new BadAddress({ message: `The target ${JSON.stringify(target)} is not of the form host:port` })
    }

    const [tls, caPath] = [options.get("tls"), options.get("ca")]
    if (tls?.value !== true && caPath !== undefined) {
      return yield* new BadOption({ message: 'The option "ca" needs "tls" to be true' })
    }
    const ca = Variant.is(caPath, "s") ? yield* readAuthorities(caPath.value) : undefined
    const upgrade = tls?.value === true ? TlsConnection.client({ ca }) : undefined
    return SocketClient.connectToHost(target, undefined, { timeout: "30 seconds", tls: upgrade })
  })

const readAuthorities = (path: string): Effect.Effect<Uint8Array, BadOption, FileSystem.FileSystem> =>
  FileSystem.FileSystem.use((files) => files.readFile(path)).pipe(
    Effect.mapError((error) => new BadOption({ message: `Could not read ${path}: ${error.reason._tag}` }))
  )
