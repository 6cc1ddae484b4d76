/** The files by which a bus and systemd know of a service. */
import * as IOError from "@effect-gio/core/IOError"
import * as Result from "effect/Result"
import { isWellKnownName } from "../names.ts"

export interface Service {
  readonly name: string
  readonly bus: "system" | "session"
  readonly user: string
  /** The only group that may call it, apart from root and its own user. By default anyone may. */
  readonly group: string | undefined
  readonly command: ReadonlyArray<string>
}

const isAccount = (name: string): boolean => /^\w[\w.-]{0,31}$/.test(name)

/** All but the command is then safe in each of the formats as it is. */
const flawOf = ({ name, bus, user, group, command }: Service): string | undefined => {
  const [program = ""] = command
  if (!isWellKnownName(name)) return "that is not a well-known name such as org.example.App"
  if (name.length > 247) return "with .service after it, the name would be too long for a file"
  if (bus === "session" && (user !== "root" || group !== undefined)) return "--user and --group are for the system bus"
  const account = [user, group ?? user].find((each) => !isAccount(each))
  if (account !== undefined) return `${JSON.stringify(account)} is not the name of a user or a group`
  if (!program.startsWith("/")) return "give its command after --, beginning with the absolute path of a program"
  if (/["'\\$]/.test(program)) return "systemd runs no program with a quote, a backslash or a dollar sign in its path"
  const word = command.find((each) => /\p{Cc}/u.test(each))
  return word === undefined ? undefined : `${JSON.stringify(word)} has a control character`
}

const isPlain = (word: string): boolean => /^[\w/.=:,+-]+$/.test(word)

/** The bus undoes the escapes of a key file, and then splits the line as a shell would. */
const forBus = (word: string): string =>
  isPlain(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`.replaceAll("\\", "\\\\")

/** See "Command lines" in systemd.service(5). */
const forSystemd = (word: string): string =>
  isPlain(word) ? word : `"${word.replaceAll(/["\\]/g, "\\$&").replaceAll(/[%$]/g, "$&$&")}"`

const policy = ({ name, user, group }: Service): string => {
  const section = (whose: string, ...rules: ReadonlyArray<string>): string =>
    `  <policy ${whose}>\n${rules.map((rule) => `    <allow ${rule}="${name}"/>\n`).join("")}  </policy>\n`
  const sections = [
    section(`user="${user}"`, "own", "send_destination"),
    group === undefined || user === "root" ? "" : section('user="root"', "send_destination"),
    section(group === undefined ? 'context="default"' : `group="${group}"`, "send_destination")
  ]
  return `<!DOCTYPE busconfig PUBLIC "-//freedesktop//DTD D-BUS Bus Configuration 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/busconfig.dtd">
<busconfig>
${sections.join("")}</busconfig>
`
}

const userLine = ({ bus, user }: Service): string => (bus === "system" ? `User=${user}\n` : "")

const activation = (service: Service): string => `[D-BUS Service]
Name=${service.name}
Exec=${service.command.map(forBus).join(" ")}
${userLine(service)}SystemdService=${service.name}.service
`

/** `NotifyAccess` lets it say that it is stopping, and 130 is how Effect's `runMain` exits on SIGTERM. */
const unit = (service: Service): string => `[Unit]
Description=${service.name}

[Service]
Type=dbus
BusName=${service.name}
ExecStart=${service.command.map(forSystemd).join(" ")}
${userLine(service)}NotifyAccess=main
SuccessExitStatus=130
`

/** By their paths under a prefix such as `/usr`. */
export const filesOf = (service: Service): Result.Result<Readonly<Record<string, string>>, IOError.IOError> => {
  const { name, bus } = service
  const description = flawOf(service)
  if (description !== undefined)
    return Result.fail(
      IOError.make("InvalidArgument", { operation: "describe the service", target: name, description })
    )
  const [services, units] = bus === "system" ? ["system-services", "system"] : ["services", "user"]
  return Result.succeed({
    ...(bus === "system" && { [`share/dbus-1/system.d/${name}.conf`]: policy(service) }),
    [`share/dbus-1/${services}/${name}.service`]: activation(service),
    [`lib/systemd/${units}/${name}.service`]: unit(service)
  })
}
