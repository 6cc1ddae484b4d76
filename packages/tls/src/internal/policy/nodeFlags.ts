/** Node's own command line, of which it shows only the text. */

/** As Node splits `NODE_OPTIONS`: at spaces outside double quotes, inside which a backslash escapes. */
export const splitOptions = (text: string): Array<string> =>
  (text.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/gs) ?? []).map((word) =>
    word.replaceAll(/"((?:\\.|[^"\\])*)"/gs, (_, inside: string) => inside.replaceAll(/\\(.)/gs, "$1"))
  )

/** What follows the last use of a flag, after `=` or as the next word. */
export const valueIn = (words: ReadonlyArray<string>, flag: string): string | undefined => {
  const at = words.findLastIndex((word) => word.split("=", 1)[0]!.replaceAll("_", "-") === flag)
  if (at < 0) return undefined
  return words[at]!.includes("=") ? words[at]!.slice(flag.length + 1) : (words[at + 1] ?? "")
}

let words: ReadonlyArray<string> | undefined

export const nodeFlag = (flag: string): string | undefined =>
  valueIn((words ??= [...splitOptions(process.env.NODE_OPTIONS ?? ""), ...process.execArgv]), flag)
