// Fits TypeDoc to how the sources are written.
import { readFileSync } from "node:fs"
import { basename } from "node:path"
import { Comment, CommentTag, Converter, makeRecursiveVisitor, MinimalSourceFile, ReflectionKind } from "typedoc"

/** @import { Context, DeclarationReflection as Declaration } from "typedoc" */

const introduction = `Import a module from its package, as in \`import { Resolver } from "@effect-gio/net"\`, or alone, as
\`@effect-gio/net/Resolver\`. After an install from git, \`@effect-gio/\` is \`effect-gio/\`. The guides are in \`docs\`.`

/**
 * A module goes by its import path, and the comment that opens its file describes it. Only a file that
 * begins with an export needs a `@module` tag.
 * @type {(context: Context, module: Declaration) => void}
 */
const describeModule = (context, module) => {
  const file = context.getSymbolFromReflection(module)?.declarations?.[0]?.getSourceFile().fileName
  if (file === undefined) return
  module.name = module.name.replace("/src/", "/")
  const header = /^\/\*\*(.*?)\*\//s.exec(readFileSync(file, "utf8"))?.[1]?.replaceAll(/^ \* ?/gm, "") ?? ""
  const source = new MinimalSourceFile(header.trim(), /** @type {import("typedoc").NormalizedPath} */ (file))
  module.comment ??= new Comment(context.converter.parseRawComment(source, context.project.files).content)
}

/**
 * Whether TypeDoc takes an export for a function or a variable depends on how it is spelt, so the two share a group.
 * @type {(context: Context, member: Declaration, module: import("typedoc").Reflection) => string}
 */
const groupOf = (context, member, module) => {
  const symbol = context.getSymbolFromReflection(module)
  const exports =
    symbol === undefined ? [] : context.programs.flatMap((each) => each.getTypeChecker().getExportsOfModule(symbol))
  if (!exports.some(({ name }) => name === member.name)) return "Used in signatures, but not exported"
  return member.kindOf([ReflectionKind.Interface, ReflectionKind.TypeAlias]) ? "Types" : "Values"
}

/** Several of Effect's modules have an `Input`, so the bare name says nothing. */
const qualifyInputs = makeRecursiveVisitor({
  reference(type) {
    if (type.package !== "effect" || type.name !== "Input") return
    const module = basename(type.symbolId?.packagePath ?? "").split(".")[0]
    type.name = type.qualifiedName === "Input" ? `${module}.Input` : type.qualifiedName
  }
})

/** @type {(context: Context) => void} */
const tidy = (context) => {
  const { project } = context
  project.comment = new Comment([{ kind: "text", text: introduction }])
  for (const each of Object.values(project.reflections)) {
    if (each.name.startsWith("~")) project.removeReflection(each)
    else if (each.isDeclaration() || each.isSignature() || each.isParameter()) each.type?.visit(qualifyInputs)
  }
  for (const module of project.children ?? []) {
    for (const member of module.children ?? []) {
      // It would name the internal function behind the export.
      delete member.defaultValue
      const group = new CommentTag("@group", [{ kind: "text", text: groupOf(context, member, module) }])
      member.comment ??= new Comment()
      member.comment.blockTags.push(group)
    }
  }
}

/** @type {(app: import("typedoc").Application) => void} */
export const load = ({ converter }) => {
  converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    if (reflection.kindOf(ReflectionKind.Module)) describeModule(context, reflection)
  })
  // Last, once the types that are not exported have been added.
  converter.on(Converter.EVENT_RESOLVE_BEGIN, tidy, -1000)
}
