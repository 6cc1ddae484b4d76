/** The bus's own interface: `DBusProxy.make(DBusDaemon.Bus, DBusDaemon.at)`. To own or watch a name, use `DBusName`. */
import * as DBusInterface from "./DBusInterface.ts"
import * as DBusValue from "./DBusValue.ts"

export const at: { readonly name: string; readonly path: string } = {
  name: "org.freedesktop.DBus",
  path: "/org/freedesktop/DBus"
}

const { dictionary, enumeration, flags, optional } = DBusValue

const name = { name: "s" } as const

/** As the specification's "Message Bus Messages" has it. Its type is the definition itself. */
export const Bus = DBusInterface.make("org.freedesktop.DBus", {
  methods: {
    Hello: { out: name },
    RequestName: {
      in: { name: "s", flags: flags("u", { allowReplacement: 1, replaceExisting: 2, doNotQueue: 4 }) },
      out: { result: enumeration("u", { primaryOwner: 1, inQueue: 2, exists: 3, alreadyOwner: 4 }) }
    },
    ReleaseName: { in: name, out: { result: enumeration("u", { released: 1, nonExistent: 2, notOwner: 3 }) } },
    ListQueuedOwners: { in: name, out: { owners: "as" } },
    ListNames: { out: { names: "as" } },
    ListActivatableNames: { out: { names: "as" } },
    NameHasOwner: { in: name, out: { hasOwner: "b" } },
    StartServiceByName: {
      in: { name: "s", flags: "u" },
      out: { result: enumeration("u", { success: 1, alreadyRunning: 2 }) }
    },
    UpdateActivationEnvironment: { in: { environment: "a{ss}" } },
    GetNameOwner: { in: name, out: { owner: "s" } },
    GetConnectionUnixUser: { in: name, out: { uid: "u" } },
    GetConnectionUnixProcessID: { in: name, out: { pid: "u" } },
    GetConnectionCredentials: {
      in: name,
      out: {
        credentials: dictionary({
          UnixUserID: optional("u"),
          UnixGroupIDs: optional("au"),
          ProcessID: optional("u"),
          ProcessFD: optional("h"),
          WindowsSID: optional("s"),
          LinuxSecurityLabel: optional("ay")
        })
      }
    },
    GetAdtAuditSessionData: { in: name, out: { data: "ay" } },
    GetConnectionSELinuxSecurityContext: { in: name, out: { context: "ay" } },
    AddMatch: { in: { rule: "s" } },
    RemoveMatch: { in: { rule: "s" } },
    GetId: { out: { id: "s" } },
    ReloadConfig: {}
  },
  properties: {
    Features: { type: "as", access: "read", emitsChanged: "const", optional: true },
    Interfaces: { type: "as", access: "read", emitsChanged: "const", optional: true }
  },
  signals: {
    NameOwnerChanged: { name: "s", oldOwner: "s", newOwner: "s" },
    NameLost: name,
    NameAcquired: name,
    ActivatableServicesChanged: {}
  }
})
