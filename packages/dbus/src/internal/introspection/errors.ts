/** Finds the errors that an interface or a method declares, in any of the ways that real files do. */
import { isInterfaceName } from "../names.ts"
import { ERRORS } from "../objects/introspect.ts"
import type { Element } from "./document.ts"

const namesIn = (element: Element): ReadonlyArray<string> =>
  element.children.flatMap((child) => {
    if (typeof child === "string") return []
    const { name = "", value = "" } = child.attributes
    if (child.name === "annotation") return name === ERRORS ? value.split(/\s+/) : []
    if (child.name === "doc:error" || child.name === "tp:error") return name.trim()
    return child.name.includes(":") ? namesIn(child) : []
  })

/** The standard ones are left out, since they are the reasons of `DBusError`. */
export const errorsOf = (element: Element): ReadonlyArray<string> =>
  Array.from(new Set(namesIn(element))).filter(
    (name) => isInterfaceName(name) && !name.startsWith("org.freedesktop.DBus.Error.")
  )
