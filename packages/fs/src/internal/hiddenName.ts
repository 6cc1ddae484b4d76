import { randomBytes } from "node:crypto"
import { entryOf, type File, folderOf, nameOf } from "./location.ts"
import { shorten } from "./names.ts"

/** A name beside `file` that nothing else has, for something that is not finished. */
export const hiddenBeside = (file: File, ending = "tmp"): File =>
  entryOf(folderOf(file), `.${shorten(nameOf(file), 100)}.${randomBytes(6).toString("hex")}.${ending}`)
