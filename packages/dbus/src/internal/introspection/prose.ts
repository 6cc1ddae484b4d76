/** Finds an element's documentation, in any of the ways that real files give it, as plain text. */
import type { Element } from "./document.ts"

const textOf = (node: Element | string): string => {
  if (typeof node === "string") return node.replaceAll(/\s+/g, " ")
  const text = node.children.map(textOf).join("")
  return /^doc:(para|summary|item)$/.test(node.name)
    ? `\n\n${text.trim()}\n\n`
    : node.name === "doc:tt"
      ? `\`${text}\``
      : text
}

const entities: Readonly<Record<string, string>> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" }

/** A gtk-doc comment begins with the name of what it describes, and is marked up in DocBook. */
const fromComment = (comment: string, name: string): string => {
  const lines = comment
    .trim()
    .split(/\r?\n/)
    .map((line) => line.trim())
  if (lines[0]?.replace(/:$/, "").trimEnd() === name) lines.shift()
  else if (/copyright|licen[cs]e/i.test(comment) || /^[\W_]*$/.test(lines[0] ?? "")) return ""
  return lines
    .join("\n")
    .replace(/^@short_description:\s*/m, "")
    .replaceAll(/^@([\w-]+):\s*/gm, "- `$1`: ")
    .replaceAll(/<term>/g, "- ")
    .replaceAll(/<\/term>\s*(?:<listitem>\s*(?:<para>\s*)?)?/g, ": ")
    .replaceAll(/<\/?(?:literal|constant|function|classname)>/g, "`")
    .replaceAll(
      /<\/?(?:para|link|ulink|member|emphasis|programlisting|table|tr|td|listitem|varlistentry|\w+list)\b[^<>]*>/g,
      ""
    )
    .replaceAll(/&(lt|gt|amp|quot|apos);/g, (_, entity: string) => entities[entity]!)
}

export const proseOf = (element: Element, annotations: Readonly<Record<string, string>>): string => {
  const elements = element.children.filter((child) => typeof child !== "string")
  const own = elements.filter(({ name }) => name === "doc:doc" || name === "tp:docstring").map(textOf)
  const args = elements.flatMap((arg) => {
    const text = arg.name === "arg" ? proseOf(arg, {}).replaceAll(/\s+/g, " ") : ""
    return text === "" ? [] : `- \`${arg.attributes.name ?? "argument"}\`: ${text}`
  })
  const parts = [
    fromComment(element.comment ?? "", element.attributes.name ?? ""),
    annotations["org.gtk.GDBus.DocString"] ?? "",
    ...own,
    args.join("\n"),
    annotations["org.freedesktop.DBus.Deprecated"] === "true" ? "@deprecated" : ""
  ]
  return parts
    .join("\n\n")
    .split("\n")
    .map((line) => line.trim())
    .join("\n")
    .replaceAll(/\n{3,}/g, "\n\n")
    .trim()
}
