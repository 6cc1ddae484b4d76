/** A bus with the policy of a system bus, the real polkitd on it, and callers that are other users. It takes root. */
import { DBusConnection, DBusName } from "@effect-gio/dbus"
import { Effect, Stream } from "effect"
import { chmodSync, cpSync, mkdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { startDaemon } from "../../../../test/support/dbusDaemon.ts"
import { start, temporaryFolder } from "../../../../test/support/process.ts"
import { environmentFor, unpacked } from "../../../../test/support/unpacked.ts"
import { on } from "./world.ts"

/** In CI these tests fail instead. */
export const lacksRoot = process.geteuid!() !== 0 && process.env.CI !== "true"

export const unpackPolkit = (): string => unpacked("polkitd")

export const POLKIT = "org.freedesktop.PolicyKit1"

/** The accounts `daemon` and `bin`, which the bus must find on the machine. polkitd runs as `nobody`. */
export const users = { alice: 1, bob: 2 } as const

/** `config` comes after the rules that close everything. */
export const startClosedBus = Effect.fnUntraced(function* (config: string) {
  const folder = yield* temporaryFolder
  chmodSync(folder, 0o755)
  const closed = `<type>system</type>
    <policy context="default">
      <allow user="*"/><deny own="*"/><deny send_type="method_call"/>
      <allow send_destination="org.freedesktop.DBus"/><allow send_destination="${POLKIT}"/>
    </policy>
    <policy user="nobody"><allow own="${POLKIT}"/><allow send_interface="${POLKIT}.AuthenticationAgent"/></policy>`
  return yield* startDaemon({ listen: `unix:path=${folder}/bus`, config: closed + config })
})

/** It sees none of the machine's accounts, rules, actions or sessions. */
export const startPolkit = Effect.fnUntraced(function* (address: string, actions: string, rules: string) {
  const [root, folder] = [unpackPolkit(), yield* temporaryFolder]
  const accounts = Object.entries({ root: 0, ...users, polkitd: 65_534 })
  for (const [path, content] of Object.entries({
    "etc/passwd": accounts.map(([name, id]) => `${name}:x:${id}:${id}::/:/bin/sh\n`).join(""),
    "etc/group": accounts.map(([name, id]) => `${name}:x:${id}:\n`).join(""),
    "etc/polkit-1/rules.d/test.rules": rules,
    "share/polkit-1/actions/test.policy": actions,
    "share/polkit-1/rules.d/empty": "",
    "run/systemd/sessions/empty": ""
  })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), content)
  }
  for (const name of ["seats", "users", "machines"]) mkdirSync(join(folder, "run/systemd", name))
  cpSync(join(root, "usr/lib/polkit-1/polkitd"), join(folder, "polkitd"))
  const script =
    "mount -n --bind share /usr/share && mount -n --bind run /run && mount -n --bind etc /etc && exec ./polkitd"
  const env = { ...environmentFor(root), DBUS_SYSTEM_BUS_ADDRESS: address }
  const peer = yield* start("unshare", ["--mount", "sh", "-c", script], { cwd: folder, env })
  const presence = yield* on(yield* DBusConnection.connect(address))(DBusName.watch(POLKIT))
  const died = Effect.flatMap(peer.ended, ({ stderr }) => Effect.die(new Error(`polkitd ended:\n${stderr}`)))
  yield* Effect.raceFirst(Stream.runHead(Stream.filter(presence, ({ _tag }) => _tag === "Appeared")), died)
  return peer
})

/** `busctl` as that user. It waits for a line of input first, so that its pid is known before it calls. */
export const startBusctl = (user: keyof typeof users, address: string, ...args: ReadonlyArray<string>) => {
  const become = [`--reuid=${users[user]}`, `--regid=${users[user]}`, "--clear-groups"]
  const script = 'echo waiting >&2; read line; exec busctl "$@"'
  return start("setpriv", [...become, "sh", "-c", script, "sh", `--address=${address}`, ...args])
}

/** What it printed, whether or not it failed. */
export const busctl = (...parameters: Parameters<typeof startBusctl>) =>
  Effect.flatMap(startBusctl(...parameters), ({ child, ended }) => {
    child.stdin.end("\n")
    return Effect.map(ended, ({ stdout, stderr }) => (stdout + stderr.replace("waiting\n", "")).trim())
  })
