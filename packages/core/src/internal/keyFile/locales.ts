/** Which translations to look for, in the order of the Desktop Entry Specification. */
import * as Effect from "effect/Effect"
import * as Environment from "../../Environment.ts"

/** The forms of `language_COUNTRY.ENCODING@MODIFIER`, most specific first. The encoding plays no part. */
export const variantsOf = (locale: string): Array<string> => {
  const [, language = "", country = "", modifier = ""] = /^([^_.@]*)(_[^.@]*)?(?:\.[^@]*)?(@.*)?$/s.exec(locale) ?? []
  if (["", "C", "POSIX"].includes(language)) return []
  return [...new Set([language + country + modifier, language + country, language + modifier, language])]
}

export const userLocales: Effect.Effect<Array<string>> = Effect.gen(function* () {
  for (const name of ["LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"]) {
    const value = yield* Environment.variable(name)
    if (value !== "") return [...new Set(value.split(":").flatMap(variantsOf))]
  }
  return []
})
