/** A private `dbus-daemon`, from the package of that name. */
import { Effect, type Scope } from "effect"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { type Peer, start, temporaryFolder } from "./process.ts"

export interface DaemonOptions {
  /** By default a socket in a folder of its own. */
  readonly listen?: string
  /** More of the configuration file. */
  readonly config?: string
}

export const startDaemon = ({ listen, config = "" }: DaemonOptions = {}): Effect.Effect<
  Peer & { readonly address: string },
  never,
  Scope.Scope
> =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    const file = join(folder, "bus.conf")
    writeFileSync(
      file,
      `<busconfig>
        <listen>${listen ?? `unix:path=${folder}/bus`}</listen>
        <policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>
        <limit name="max_replies_per_connection">100000</limit>
        <limit name="max_match_rules_per_connection">100000</limit>
        ${config}
      </busconfig>`
    )
    const peer = yield* start("dbus-daemon", ["--nofork", "--nosyslog", "--print-address", `--config-file=${file}`])
    const [, address] = yield* peer.waitFor(/^(\S+,guid=\w+)\n/)
    return { ...peer, address: address! }
  })
