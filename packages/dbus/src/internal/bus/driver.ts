/** What the bus itself answers: the specification's "Message Bus Messages". */
import * as IOError from "@effect-gio/core/IOError"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as DBusError from "../../DBusError.ts"
import type { DBusMatchRule } from "../../DBusMatchRule.ts"
import type { Message } from "../../DBusMessage.ts"
import type { Credentials, DBusTransport } from "../../DBusTransport.ts"
import type { Values } from "../../DBusType.ts"
import * as Variant from "../../Variant.ts"
import { hasDescriptors, hold } from "../connection/descriptors.ts"
import { formatRule, parseRule } from "../connection/matchRule.ts"
import { machineId } from "../machineId.ts"
import { BUS_NAME, INTROSPECTABLE, isWellKnownName, PEER, PROPERTIES } from "../names.ts"
import { toXml } from "../objects/introspect.ts"
import { wrongSignature } from "../objects/standard.ts"
import type { Client, Router } from "./router.ts"

type Refusal = DBusError.DBusError

interface Method {
  readonly interface: string
  readonly in: string
  readonly out: string
  readonly run: (router: Router, client: Client, body: never) => ReadonlyArray<unknown> | Refusal
}

const method = <const In extends string>(
  takes: In,
  gives: string,
  run: (router: Router, client: Client, body: Values<In>) => ReadonlyArray<unknown> | Refusal,
  iface = BUS_NAME
): Method => ({ interface: iface, in: takes, out: gives, run })

export const ownCredentials = (): Credentials => ({ uid: process.geteuid?.(), pid: process.pid })

const noOwner = (name: string): Refusal => DBusError.make("NameHasNoOwner", `Nobody owns the name ${name}`)

const unownable = (name: string): Refusal | undefined =>
  isWellKnownName(name) && name !== BUS_NAME
    ? undefined
    : DBusError.make("InvalidArgs", `The name ${JSON.stringify(name)} cannot be owned`)

const ownerOf = (router: Router, name: string): string | undefined =>
  name === BUS_NAME ? name : router.find(name)?.name

const withCredentials = <A>(router: Router, name: string, use: (credentials: Credentials) => A): A | Refusal => {
  if (name === BUS_NAME) return use(ownCredentials())
  const client = router.find(name)
  return client === undefined ? noOwner(name) : use(client.transport.credentials ?? {})
}

const credentialsRecord = ({ uid, pid, groups }: Credentials): Record<string, Variant.Variant> => ({
  ...(uid !== undefined && { UnixUserID: Variant.make("u", uid) }),
  ...(pid !== undefined && { ProcessID: Variant.make("u", pid) }),
  ...(groups !== undefined && { UnixGroupIDs: Variant.make("au", groups) })
})

const subscribe = (router: Router, client: Client, rule: DBusMatchRule): void => {
  const subscription = { rule, client }
  const text = formatRule(rule)
  client.rules.set(text, [...(client.rules.get(text) ?? []), subscription])
  router[client.isMonitor ? "monitors" : "subscriptions"].add(subscription)
}

const withRule = (text: string, use: (rule: DBusMatchRule) => Refusal | void): readonly [] | Refusal => {
  const rule = parseRule(text)
  return typeof rule === "string"
    ? DBusError.make("MatchRuleInvalid", `The match rule is not valid: ${rule}`)
    : (use(rule) ?? [])
}

const MONITORING = `${BUS_NAME}.Monitoring`

/** Every message is encoded anew, which leaves out the header fields that are unknown. */
const properties = new Map([
  ["Features", Variant.make("as", ["HeaderFiltering"])],
  ["Interfaces", Variant.make("as", [MONITORING])]
])

const propertiesOf = (iface: string): ReadonlyMap<string, Variant.Variant> =>
  iface === "" || iface === BUS_NAME ? properties : new Map()

const noProperty = (name: string): Refusal => DBusError.make("UnknownProperty", `The bus has no property ${name}`)

const methods: ReadonlyMap<string, Method> = new Map(
  Object.entries({
    Hello: method("", "s", (router, client) => {
      if (client.name !== "") return DBusError.make("Failed", "This connection has said Hello already")
      router.admit(client)
      return [client.name]
    }),
    RequestName: method(
      "su",
      "u",
      (router, client, [name, flags]) => unownable(name) ?? [router.names.request(name, client.name, flags)]
    ),
    ReleaseName: method(
      "s",
      "u",
      (router, client, [name]) => unownable(name) ?? [router.names.release(name, client.name)]
    ),
    ListQueuedOwners: method("s", "as", (router, _, [name]) => {
      const owner = ownerOf(router, name)
      return owner === undefined
        ? noOwner(name)
        : [router.names.queues.get(name)?.map((place) => place.client) ?? [owner]]
    }),
    ListNames: method("", "as", (router) => [[BUS_NAME, ...router.clients.keys(), ...router.names.queues.keys()]]),
    ListActivatableNames: method("", "as", () => [[BUS_NAME]]),
    NameHasOwner: method("s", "b", (router, _, [name]) => [ownerOf(router, name) !== undefined]),
    StartServiceByName: method("su", "u", (_, __, [name]) =>
      DBusError.make("ServiceUnknown", `This bus cannot start ${name}`)
    ),
    GetNameOwner: method("s", "s", (router, _, [name]) => {
      const owner = ownerOf(router, name)
      return owner === undefined ? noOwner(name) : [owner]
    }),
    GetConnectionUnixUser: method("s", "u", (router, _, [name]) =>
      withCredentials(router, name, ({ uid }) =>
        uid === undefined ? DBusError.make("Failed", `The user of ${name} is not known`) : ([uid] as const)
      )
    ),
    GetConnectionUnixProcessID: method("s", "u", (router, _, [name]) =>
      withCredentials(router, name, ({ pid }) =>
        pid === undefined
          ? DBusError.make("UnixProcessIdUnknown", `The process of ${name} is not known`)
          : ([pid] as const)
      )
    ),
    GetConnectionCredentials: method("s", "a{sv}", (router, _, [name]) =>
      withCredentials(router, name, (credentials) => [credentialsRecord(credentials)] as const)
    ),
    AddMatch: method("s", "", (router, client, [text]) => withRule(text, (rule) => subscribe(router, client, rule))),
    RemoveMatch: method("s", "", (router, client, [text]) =>
      withRule(text, (rule) => {
        const same = client.rules.get(formatRule(rule))
        if (same === undefined) return DBusError.make("MatchRuleNotFound", "This connection has no such match rule")
        router.subscriptions.delete(same.pop()!)
        if (same.length === 0) client.rules.delete(formatRule(rule))
        return undefined
      })
    ),
    GetId: method("", "s", (router) => [router.id]),
    BecomeMonitor: method(
      "asu",
      "",
      (_, __, [texts, flags]) =>
        flags === 0
          ? (texts.map((text) => withRule(text, () => {})).find(DBusError.isDBusError) ?? [])
          : DBusError.make("InvalidArgs", "The flags of BecomeMonitor must be 0"),
      MONITORING
    ),
    Get: method(
      "ss",
      "v",
      (_, __, [iface, name]) => (propertiesOf(iface).has(name) ? [properties.get(name)] : noProperty(name)),
      PROPERTIES
    ),
    GetAll: method("s", "a{sv}", (_, __, [iface]) => [propertiesOf(iface)], PROPERTIES),
    Set: method(
      "ssv",
      "",
      (_, __, [iface, name]) =>
        propertiesOf(iface).has(name)
          ? DBusError.make("PropertyReadOnly", `The property ${name} is read-only`)
          : noProperty(name),
      PROPERTIES
    ),
    GetMachineId: method(
      "",
      "s",
      () => {
        const id = machineId()
        return typeof id === "string" ? [id] : id
      },
      PEER
    ),
    Ping: method("", "", () => [], PEER),
    Introspect: method("", "s", () => [introspection()], INTROSPECTABLE)
  })
)

const introspection = (): string => {
  const named = (prefix: string, signature: string): Record<string, string> =>
    Object.fromEntries(Array.from(signature.matchAll(/a\{sv\}|a?./g), ([type], index) => [`${prefix}${index}`, type]))
  const own = Array.from(methods).filter(([, each]) => each.interface === BUS_NAME)
  const definition = {
    methods: Object.fromEntries(
      own.map(([name, each]) => [name, { in: named("in", each.in), out: named("out", each.out) }])
    ),
    properties: Object.fromEntries(
      Array.from(properties.keys(), (name) => [name, { type: "as", access: "read", emitsChanged: "const" } as const])
    ),
    signals: {
      NameOwnerChanged: { name: "s", old_owner: "s", new_owner: "s" },
      NameLost: { name: "s" },
      NameAcquired: { name: "s" }
    }
  }
  return toXml([{ name: BUS_NAME, definition }], [])
}

const drive = (router: Router, client: Client, call: Message): Refusal | undefined => {
  const found = methods.get(call.member!)
  if (found === undefined || (call.interface ?? found.interface) !== found.interface) {
    return DBusError.make("UnknownMethod", `The bus has no method ${call.member}`)
  }
  if (call.signature !== found.in) return wrongSignature(call, found.in)
  // The signature has just been checked.
  const body = found.run(router, client, call.body as never)
  if (DBusError.isDBusError(body)) return body
  if (!call.noReply)
    router.say({
      type: "method_return",
      replySerial: call.serial,
      destination: client.name,
      signature: found.out,
      body
    })
  // These two take effect after their reply.
  if (call.member === "Hello") router.announce(client.name, undefined, client.name)
  if (call.member === "BecomeMonitor") {
    const [texts] = call.body as Values<"asu">
    router.remove(client, true)
    client.isMonitor = true
    for (const text of texts.length === 0 ? [""] : texts) withRule(text, (rule) => subscribe(router, client, rule))
  }
  return undefined
}

/** Serves one client until its transport ends, or it breaks the protocol. */
export const serveClient = (router: Router, transport: DBusTransport): Effect.Effect<never, IOError.IOError> =>
  Effect.suspend(() => {
    const client: Client = { transport, name: "", isMonitor: false, rules: new Map(), owed: new Map() }
    const expelled = Deferred.makeUnsafe<never, IOError.IOError>()
    const take = (received: Message, problem: IOError.IOError | undefined): void => {
      if (Deferred.isDoneUnsafe(expelled)) return
      const isEarly = client.name === "" && (received.destination ?? BUS_NAME) !== BUS_NAME
      if (problem !== undefined || client.isMonitor || isEarly) {
        const description = isEarly ? "it wrote to another before it said Hello" : "a monitor sent a message"
        const details = { operation: "serve", target: client.name, description }
        return void Deferred.doneUnsafe(expelled, Effect.fail(problem ?? IOError.make("InvalidData", details)))
      }
      const message = { ...received, sender: client.name || undefined }
      const isCall = message.type === "method_call"
      const isForBus = message.destination === BUS_NAME || (isCall && message.destination === undefined)
      router.mirror(message)
      const refusal =
        client.name === "" && !(isForBus && message.member === "Hello")
          ? DBusError.make("AccessDenied", "A connection must say Hello first")
          : isForBus
            ? isCall
              ? drive(router, client, message)
              : undefined
            : router.route(client, message)
      if (refusal !== undefined && isCall && !message.noReply) router.refuse(client, message.serial, refusal)
    }
    const run = transport.run((message, problem) => {
      const release = hasDescriptors(message) ? hold(message.descriptors) : undefined
      take(message, problem)
      release?.()
    })
    return Effect.ensuring(
      Effect.raceFirst(run, Deferred.await(expelled)),
      Effect.sync(() => router.remove(client, false))
    )
  })
