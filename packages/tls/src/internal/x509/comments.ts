/** Takes out of PEM text what is commented out with "#". */

/** The label left on such a BEGIN or END line, since the rest of its block may not be commented out. */
export const COMMENTED_OUT = "COMMENTED OUT"

const hasLines = (text: string): boolean => /[\r\n]/.test(text.trim())

const withoutLines = (text: string): string =>
  text.replaceAll(/^[ \t\uFEFF]*#.*/gm, (line) => {
    const last = line.match(/-----(?:BEGIN|END)\s/g)?.at(-1)
    return last === undefined ? "" : `${last}${COMMENTED_OUT}-----`
  })

/** It also restores line ends, which an environment variable or a JSON string often keeps escaped. */
export const withoutComments = (saved: string): string => {
  const text = (hasLines(saved) ? withoutLines(saved) : saved).replaceAll(/\\[nr]/g, "\n")
  if (hasLines(text)) return withoutLines(text)
  // Where the lines were joined, nothing shows how far a comment went.
  return text.replaceAll(/(?<!#)#[ \t]*(-----(?:BEGIN|END)\s)[A-Z0-9#\s]{1,40}-----/g, `$1${COMMENTED_OUT}-----`)
}
