/** Checks, prints, reads and applies match rules. */
import type { DBusMatchRule } from "../../DBusMatchRule.ts"
import type { Message } from "../../DBusMessage.ts"
import { parseSignature } from "../codec/signature.ts"
import { isBusName, isInterfaceName, isMemberName, isObjectPath, isUnder } from "../names.ts"

const RULE_LIMIT = 1024
const ARGUMENT_LIMIT = 63

const isType = (type: string): boolean => ["method_call", "method_return", "error", "signal"].includes(type)
const isNamespace = (name: string): boolean => isBusName(name) || isBusName(`${name}.a`)

const fields = [
  ["type", "type", isType],
  ["sender", "sender", isBusName],
  ["interface", "interface", isInterfaceName],
  ["member", "member", isMemberName],
  ["path", "path", isObjectPath],
  ["pathNamespace", "path_namespace", isObjectPath],
  ["destination", "destination", isBusName],
  ["arg0Namespace", "arg0namespace", isNamespace]
] as const

// Nothing is special inside quotes, so an apostrophe is written between two quoted parts.
const quote = (value: string): string => `'${value.replaceAll("'", "'\\''")}'`

export const formatRule = (rule: DBusMatchRule): string =>
  [
    ...fields.flatMap(([field, key]) => (rule[field] === undefined ? [] : `${key}=${quote(rule[field])}`)),
    ...Object.entries(rule.args ?? {}).map(([index, value]) => `arg${index}=${quote(value)}`),
    ...Object.entries(rule.argPaths ?? {}).map(([index, value]) => `arg${index}path=${quote(value)}`)
  ].join(",")

/** Why a bus would refuse the rule, if it would. */
export const checkRule = (rule: DBusMatchRule): string | undefined => {
  for (const [field, , isValid] of fields) {
    const value = rule[field]
    if (value !== undefined && !isValid(value)) return `${JSON.stringify(value)} is not a valid ${field}`
  }
  if (rule.path !== undefined && rule.pathNamespace !== undefined) return "it has both a path and a path namespace"
  const tested = new Set(rule.arg0Namespace === undefined ? [] : ["0"])
  for (const [index, value] of [...Object.entries(rule.args ?? {}), ...Object.entries(rule.argPaths ?? {})]) {
    if (!/^\d+$/.test(index) || Number(index) > ARGUMENT_LIMIT) return `${index} is not an index from 0 to 63`
    if (typeof value !== "string") return `argument ${index} can only be matched against a string`
    if (tested.has(index)) return `argument ${index} is matched twice`
    tested.add(index)
  }
  return Buffer.byteLength(formatRule(rule)) > RULE_LIMIT ? `it is longer than ${RULE_LIMIT} bytes` : undefined
}

/** The rule, or what is wrong with the text. */
export const parseRule = (text: string): DBusMatchRule | string => {
  if (text.length > RULE_LIMIT) return `it is longer than ${RULE_LIMIT} bytes`
  const rule: Record<string, string | Record<string, string>> = {}
  const seen = new Set<string>()
  const pair = /\s*(\w+)\s*=((?:'[^']*'|\\'|\\(?!')|[^',\\])*)(?:,|$)/y
  while (text.slice(pair.lastIndex).trim() !== "") {
    const [, key, quoted] = pair.exec(text) ?? []
    if (key === undefined || quoted === undefined) return "it is not a list of key='value'"
    if (seen.has(key)) return `${key} is given twice`
    seen.add(key)
    const value = quoted.replaceAll(/'([^']*)'|\\'/g, (_, inside?: string) => inside ?? "'")
    const field = fields.find((entry) => entry[1] === key)?.[0]
    const [, index, path] = /^arg(\d+)(path)?$/.exec(key) ?? []
    if (field !== undefined) rule[field] = value
    else if (index !== undefined) Object.assign((rule[path ? "argPaths" : "args"] ??= {}), { [Number(index)]: value })
    // Monitors have replaced eavesdropping, but older tools still ask for it.
    else if (key !== "eavesdrop") return `${key} is not a key of a match rule`
  }
  return checkRule(rule) ?? rule
}

const argument = (message: Message, index: number, types: string): string | undefined => {
  const value = message.body[index]
  return typeof value === "string" && types.includes(parseSignature(message.signature)[index]!.signature)
    ? value
    : undefined
}

const pathsMatch = (a: string, b: string): boolean =>
  a === b || (a.endsWith("/") && b.startsWith(a)) || (b.endsWith("/") && a.startsWith(b))

/**
 * Everything but the sender and the destination, for which it takes knowing who owns which name. Arguments from the
 * index `known` on are taken to match.
 */
export const matchesContent = (rule: DBusMatchRule, message: Message, known = Infinity): boolean => {
  const { args, argPaths, arg0Namespace, pathNamespace } = rule
  if (rule.type !== undefined && rule.type !== message.type) return false
  if (rule.interface !== undefined && rule.interface !== message.interface) return false
  if (rule.member !== undefined && rule.member !== message.member) return false
  if (rule.path !== undefined && rule.path !== message.path) return false
  if (pathNamespace !== undefined && (message.path === undefined || !isUnder(message.path, pathNamespace))) return false
  for (const index in args)
    if (Number(index) < known && argument(message, Number(index), "s") !== args[Number(index)]) return false
  for (const index in argPaths) {
    if (Number(index) >= known) continue
    const value = argument(message, Number(index), "so")
    if (value === undefined || !pathsMatch(value, argPaths[Number(index)]!)) return false
  }
  return arg0Namespace === undefined || `${argument(message, 0, "s") ?? ""}.`.startsWith(`${arg0Namespace}.`)
}
