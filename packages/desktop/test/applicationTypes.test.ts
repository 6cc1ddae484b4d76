import type { IOError } from "@effect-gio/core"
import type { DBusConnection, Variant } from "@effect-gio/dbus"
import { Actions, Application } from "@effect-gio/desktop"
import type { File } from "@effect-gio/fs"
import { expectTypeOf, it } from "@effect/vitest"
import { Context, Effect, type Scope, SubscriptionRef } from "effect"

class Windows extends Context.Service<Windows, { readonly show: Effect.Effect<void, "no display"> }>()("Windows") {}
class Speaker extends Context.Service<Speaker, { readonly say: (text: string) => Effect.Effect<void> }>()("Speaker") {}

const volume = Effect.runSync(SubscriptionRef.make(3))

it("signatures type the handlers, and the handlers type the result", () => {
  const program = Application.run("org.example.App", {
    activate: Windows.use(({ show }) => show),
    open: (files) => Effect.sync(() => expectTypeOf(files).toEqualTypeOf<ReadonlyArray<File.File>>()),
    actions: {
      greet: { parameter: "s", activate: (name) => Speaker.use(({ say }) => say(name)) },
      move: {
        parameter: "(ia{sv})",
        activate: (to) =>
          Effect.sync(() => expectTypeOf(to).toEqualTypeOf<readonly [number, ReadonlyMap<string, Variant.Variant>]>())
      },
      quit: { activate: Application.quit },
      raise: { activate: ({ activationToken }) => Effect.andThen(Application.hold, Effect.log(activationToken)) },
      volume: { state: "u", ref: volume, setState: (to) => SubscriptionRef.set(volume, Math.min(to, 11)) }
    }
  })
  expectTypeOf(program).toEqualTypeOf<Effect.Effect<number, IOError.IOError | "no display", Windows | Speaker>>()
  expectTypeOf(Application.run("org.example.App", {})).toEqualTypeOf<Effect.Effect<number, IOError.IOError>>()
  expectTypeOf(
    Actions.serve("/a", { greet: { parameter: "s", activate: (name) => Speaker.use(({ say }) => say(name)) } })
  ).toEqualTypeOf<Effect.Effect<void, IOError.IOError, DBusConnection.DBusConnection | Scope.Scope | Speaker>>()
})

export const mistakes = Effect.gen(function* () {
  // @ts-expect-error The handler takes another type.
  yield* Actions.serve("/a", { a: { parameter: "s", activate: (n: number) => Effect.log(n) } })
  // @ts-expect-error The ref holds another type.
  yield* Actions.serve("/a", { a: { state: "s", ref: volume } })
  // @ts-expect-error It is not one type.
  yield* Actions.serve("/a", { a: { parameter: "ss", activate: () => Effect.void } })
  // @ts-expect-error There is no such option.
  yield* Application.run("org.example.App", { activate: Effect.void, comandLine: () => Effect.void })
  // @ts-expect-error There is no such key.
  yield* Application.run("org.example.App", { actions: { a: { activate: Effect.void, enable: false } } })
  const remote = yield* Actions.remote({ greet: { parameter: "s" }, volume: { state: "u" } }, { name: "a.b" })
  expectTypeOf((yield* remote.get("volume")).state).toEqualTypeOf<number>()
  // @ts-expect-error It takes a string.
  yield* remote.activate("greet", 1)
  // @ts-expect-error It has no state.
  yield* remote.setState("greet", "a")
})
