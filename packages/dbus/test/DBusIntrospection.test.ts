import { DBusIntrospection } from "@effect-gio/dbus"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { readIntrospection } from "../src/internal/introspection/read.ts"

const within = (members: string) => `<node><interface name="a.b">${members}</interface></node>`

it.effect("of overloaded methods and signals the first is kept, and its documentation names the others", () =>
  Effect.gen(function* () {
    const xml = within(`
      <method name="open"><arg name="url" type="s"/></method>
      <method name="open"><arg name="url" type="s"/><arg name="tab" type="b"/><arg type="u" direction="out"/></method>
      <method name="open"><arg name="again" type="s"/></method>
      <method name="close"/>
      <signal name="moved"><arg name="x" type="i" direction="out"/></signal>
      <signal name="moved"/>`)
    const { definition, prose } = (yield* readIntrospection(xml, "Qt's")).interfaces[0]!
    expect(definition).toEqual({ methods: { open: { in: { url: "s" } }, close: {} }, signals: { moved: { x: "i" } } })
    expect(prose.get("method open")!.match(/"\w*"/g)).toEqual(['"sb"'])
  })
)

it.effect("a property cannot have two types", () =>
  Effect.gen(function* () {
    const xml = within('<property name="A" type="s" access="read"/><property name="A" type="u" access="read"/>')
    expect((yield* Effect.flip(DBusIntrospection.parse(xml))).message).toContain("is given twice")
  })
)

// At this size, work that grows with the square would take many minutes.
it.effect.each([" ", "\n", "@a", "<a", "alist", "</term> ", ":", "&"])(
  "a comment with a long run of %j is read",
  (run) =>
    Effect.gen(function* () {
      const xml = within(`<!-- a${run.repeat(900_000 / run.length)}b --><method name="Do"/>`)
      expect((yield* DBusIntrospection.parse(xml)).interfaces[0]!.definition).toEqual({ methods: { Do: {} } })
    })
)
