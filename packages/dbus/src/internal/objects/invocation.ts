/** What a handler is told of its call. */
import { type IOError, make as makeError } from "@effect-gio/core/IOError"
import * as Effect from "effect/Effect"
import type { DBusError } from "../../DBusError.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Credentials } from "../../DBusTransport.ts"
import * as Variant from "../../Variant.ts"
import { call, toBus } from "../connection/calls.ts"
import type { Engine } from "../connection/engine.ts"

export interface Invocation {
  /** The caller's unique name. It is empty on a connection to a peer. */
  readonly sender: string
  readonly path: string
  /** Who the caller is, by the word of the bus or of the kernel. Once the bus has been lost, it fails with `Closed`. */
  readonly credentials: Effect.Effect<Credentials, DBusError | IOError>
  /** The call as it came, with its flags. */
  readonly message: Message
}

const lost = (sender: string): IOError =>
  makeError("Closed", {
    operation: "get the credentials of",
    target: sender,
    description: "the connection by which its call came has been lost"
  })

/** To be made as the call arrives. */
export class IncomingCall implements Invocation {
  readonly sender: string
  readonly path: string
  readonly message: Message
  readonly #engine: Engine
  readonly #transport: Engine["transport"]

  constructor(engine: Engine, message: Message) {
    // Only a bus vouches for the sender; a peer could write anything there.
    this.sender = engine.settings.isBus ? (message.sender ?? "") : ""
    this.path = message.path!
    this.message = message
    this.#engine = engine
    this.#transport = engine.transport
  }

  get credentials(): Invocation["credentials"] {
    const engine = this.#engine
    const transport = this.#transport
    if (!engine.settings.isBus) return Effect.succeed(transport?.credentials ?? {})
    // A new bus gives the same name to someone else.
    const asked = Effect.flatMap(
      Effect.exit(call(engine, toBus("GetConnectionCredentials", "s", this.sender), "a{sv}")),
      (exit) => (engine.transport === transport ? exit : Effect.fail(lost(this.sender)))
    )
    return Effect.map(asked, ([fields]) => {
      const [uid, pid, groups] = ["UnixUserID", "ProcessID", "UnixGroupIDs"].map((key) => fields.get(key))
      return {
        uid: Variant.is(uid, "u") ? uid.value : undefined,
        pid: Variant.is(pid, "u") ? pid.value : undefined,
        groups: Variant.is(groups, "au") ? groups.value : undefined
      }
    })
  }
}
