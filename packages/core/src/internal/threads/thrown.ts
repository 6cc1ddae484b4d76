/** Carries what a job threw to its caller. A copy between threads keeps an error's message and stack, but not its `code`. */

/** What a copy would lose. `cause` and `errors` hold the same again. */
export interface Extras {
  readonly fields: Record<string, unknown>
  readonly cause?: Packed | undefined
  readonly errors?: ReadonlyArray<Packed> | undefined
}

export type Packed = readonly [value: unknown, extras?: Extras | undefined]

/** Causes can form a circle. */
const MOST_DEPTH = 8

const copyOf = (read: () => unknown): unknown => {
  try {
    return structuredClone(read())
  } catch {
    return undefined
  }
}

const CLASSES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError]

/** The result can always be copied. A field that cannot is left out. */
export const pack = (thrown: unknown, depth = 0): Packed => {
  if (!(thrown instanceof Error)) return [copyOf(() => thrown)]
  const bare = new (CLASSES.find((each) => thrown instanceof each) ?? Error)(thrown.message)
  bare.stack = String(thrown.stack)
  const fields: Record<string, unknown> = {}
  for (const key of new Set([...Object.keys(thrown), "code", ...(thrown.name === bare.name ? [] : ["name"])])) {
    const value = key === "cause" ? undefined : copyOf(() => Reflect.get(thrown, key))
    if (value !== undefined) fields[key] = value
  }
  if (depth === MOST_DEPTH) return [bare, { fields }]
  const cause = thrown.cause === undefined ? undefined : pack(thrown.cause, depth + 1)
  const errors = thrown instanceof AggregateError ? thrown.errors.map((each) => pack(each, MOST_DEPTH)) : undefined
  return [bare, { fields, cause, errors }]
}

export const unpack = ([value, extras]: Packed): unknown => {
  if (extras === undefined) return value
  const { fields, cause, errors } = extras
  return Object.assign(
    value as Error,
    fields,
    cause && { cause: unpack(cause) },
    errors && { errors: errors.map(unpack) }
  )
}
