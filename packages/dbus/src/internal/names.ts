/** The specification's "Valid Names" and "Valid Object Paths", and the names that it defines. */
export const BUS_NAME = "org.freedesktop.DBus"
export const BUS_PATH = "/org/freedesktop/DBus"
export const PROPERTIES = "org.freedesktop.DBus.Properties"
export const INTROSPECTABLE = "org.freedesktop.DBus.Introspectable"
export const PEER = "org.freedesktop.DBus.Peer"
export const OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"

const NAME_LIMIT = 255
const pathCharacters = /^\/[\w/]*$/
const member = /^[A-Za-z_]\w*$/
const dotted = /^[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)+$/
const wellKnown = /^[A-Za-z_-][\w-]*(?:\.[A-Za-z_-][\w-]*)+$/
const unique = /^:[\w-]+(?:\.[\w-]+)+$/

const fits = (name: unknown): name is string => typeof name === "string" && name.length <= NAME_LIMIT

// A path has no limit of length, and a repeated group would overflow the stack of the matcher on a long one.
export const isObjectPath = (path: unknown): boolean =>
  typeof path === "string" && pathCharacters.test(path) && !path.includes("//") && (path === "/" || !path.endsWith("/"))

export const isMemberName = (name: unknown): boolean => fits(name) && member.test(name)

/** Error names follow the same rule. */
export const isInterfaceName = (name: unknown): boolean => fits(name) && dotted.test(name)

export const isWellKnownName = (name: unknown): boolean => fits(name) && wellKnown.test(name)

export const isBusName = (name: unknown): boolean => fits(name) && (name[0] === ":" ? unique : wellKnown).test(name)

export const isUnder = (path: string, namespace: string): boolean =>
  namespace === "/" || path === namespace || (path.startsWith(namespace) && path[namespace.length] === "/")

export const parentOf = (path: string): string | undefined =>
  path === "/" ? undefined : path.slice(0, path.lastIndexOf("/")) || "/"

export const childOf = (parent: string, name: string): string => (parent === "/" ? `/${name}` : `${parent}/${name}`)

export const lastElement = (path: string): string => path.slice(path.lastIndexOf("/") + 1)

/** For text of another's choosing, such as a path, in a message or a log. */
export const clip = (text: string, length = 1024): string => (text.length > length ? `${text.slice(0, length)}…` : text)

/** Properties travel as plain strings, and real ones have hyphens. */
export const isPropertyName = (name: unknown): boolean => fits(name) && /^[!-~]+$/.test(name)
