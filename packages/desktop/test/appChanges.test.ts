// peers: python3-gi desktop-file-utils
import { AppInfo } from "@effect-gio/desktop"
import { expect, it } from "@effect/vitest"
import { Effect, Exit, Scope, Stream } from "effect"
import { mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs"
import { askGio, failureOf, makeWorld, tap } from "./support/world.ts"

const entry = (name: string, more = "") => `[Desktop Entry]\nType=Application\nExec=true\nName=${name}\n${more}`

const setUp = Effect.fnUntraced(function* (options?: { existing: true }) {
  const world = yield* makeWorld((home) => ({ XDG_DATA_DIRS: `${home}/flat:${home}/usr` }))
  world.write("usr/applications/old.desktop", entry("Old"))
  const changes = yield* world.provide(AppInfo.subscribe(options))
  const take = yield* tap(changes)
  return { ...world, next: Effect.map(take, ({ _tag, app }) => `${_tag} ${app.id} ${app.name}`) }
})

it.live("installing, overriding, hiding and removing are each told once, and end in the list that GIO has", () =>
  Effect.gen(function* () {
    const { home, env, write, run, next } = yield* setUp({ existing: true })
    expect(yield* next).toBe("Added old.desktop Old")
    // The user's folder does not exist yet.
    yield* run("desktop-file-install", `--dir=${home}/.local/share/applications`, write("new.desktop", entry("New")))
    expect(yield* next).toBe("Added new.desktop New")
    write(".local/share/applications/old.desktop", entry("Mine"))
    expect(yield* next).toBe("Changed old.desktop Mine")
    // Neither a shadowed entry nor the cache is a change.
    write("usr/applications/old.desktop", entry("Older"))
    yield* run("update-desktop-database", `${home}/usr/applications`)
    write("usr/applications/kde/deep.desktop", entry("Deep"))
    expect(yield* next).toBe("Added kde-deep.desktop Deep")
    renameSync(write("hidden", entry("New", "Hidden=true")), `${home}/.local/share/applications/new.desktop`)
    expect(yield* next).toBe("Removed new.desktop New")
    rmSync(`${home}/.local/share/applications/old.desktop`)
    expect(yield* next).toBe("Changed old.desktop Older")
    expect(yield* askGio("sorted([a.get_id(), a.get_name()] for a in Gio.AppInfo.get_all())", null, env)).toEqual([
      ["kde-deep.desktop", "Deep"],
      ["old.desktop", "Older"]
    ])
    renameSync(`${home}/usr`, `${home}/gone`)
    expect([yield* next, yield* next].sort()).toEqual(["Removed kde-deep.desktop Deep", "Removed old.desktop Older"])
  })
)

it.live("a folder that arrives whole, or through a link, is seen", () =>
  Effect.gen(function* () {
    const { home, write, next } = yield* setUp()
    write("one/applications/a.desktop", entry("One"))
    write("two/applications/a.desktop", entry("Two"))
    symlinkSync("one", `${home}/flat`)
    expect(yield* next).toBe("Added a.desktop One")
    symlinkSync("two", `${home}/next`)
    renameSync(`${home}/next`, `${home}/flat`)
    expect(yield* next).toBe("Changed a.desktop Two")
    mkdirSync(`${home}/.local`)
    write("staged/applications/b.desktop", entry("B"))
    renameSync(`${home}/staged`, `${home}/.local/share`)
    expect(yield* next).toBe("Added b.desktop B")
    // As Flatpak exports an entry.
    symlinkSync(write("app/c.desktop", entry("C")), `${home}/usr/applications/c.desktop`)
    expect(yield* next).toBe("Added c.desktop C")
  })
)

it.live("the stream fails with Closed when its scope ends", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld((home) => ({ XDG_DATA_DIRS: home }))
    const scope = yield* Scope.make()
    const changes = yield* world.provide(Scope.provide(AppInfo.subscribe(), scope))
    yield* Scope.close(scope, Exit.void)
    expect(yield* failureOf(world.provide(Stream.runDrain(changes)))).toMatch(/^Closed/)
  })
)
