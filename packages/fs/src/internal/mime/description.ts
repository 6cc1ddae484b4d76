/** The comments of a type, from the database's file for it. */
import * as Effect from "effect/Effect"
import * as Xml from "effect/encoding/Xml"
import * as Stream from "effect/Stream"
import { type Database, readPart } from "./database.ts"

/** By language, with the untranslated one under `""`. A more important folder overrides the others. */
export const commentsOf: (database: Database, type: string) => Effect.Effect<ReadonlyMap<string, string>> =
  Effect.fnUntraced(function* (database, type) {
    const comments = new Map<string, string>()
    if (!/^\w[\w.+-]*\/\w[\w.+-]*$/.test(type)) return comments
    for (const folder of database.folders.toReversed()) {
      // Some versions of update-mime-database write these names in lower case.
      const text = yield* Effect.promise(
        async () => (await readPart(`${folder}/${type.toLowerCase()}.xml`)) || readPart(`${folder}/${type}.xml`)
      )
      if (text === "") continue
      yield* Stream.make(text).pipe(
        Stream.pipeThroughChannel(Xml.decodeString()),
        Stream.pipeThroughChannel(Xml.elements(["mime-type", "comment"])),
        Stream.runForEach(({ attributes, children }) =>
          Effect.sync(() =>
            comments.set(attributes["xml:lang"] ?? "", children.filter((child) => typeof child === "string").join(""))
          )
        ),
        Effect.catch((error) => Effect.logWarning(`Ignoring the description of ${type} in ${folder}: ${error.message}`))
      )
    }
    return comments
  })
