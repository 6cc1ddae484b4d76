/** Objects of one service can differ in the members that they have of an interface. */
import type { Documented } from "./read.ts"

const TABLES = ["methods", "properties", "signals"] as const

export const merged = (first: Documented, other: Documented): Documented => {
  const tables = TABLES.flatMap((key) => {
    const [own, more] = [first.definition[key], other.definition[key]]
    return more === undefined ? [] : [[key, { ...own, ...more, ...own }] as const]
  })
  return {
    name: first.name,
    definition: { ...first.definition, ...Object.fromEntries(tables) },
    prose: new Map([...other.prose, ...first.prose]),
    errorNames: new Map([...other.errorNames, ...first.errorNames])
  }
}

/** Whether both have some member, in different forms. */
export const disagree = ({ definition: first }: Documented, { definition: other }: Documented): boolean =>
  TABLES.some((key) =>
    Object.entries(first[key] ?? {}).some(
      ([name, member]) =>
        Object.hasOwn(other[key] ?? {}, name) && JSON.stringify(other[key]![name]) !== JSON.stringify(member)
    )
  )
