import { Environment } from "@effect-gio/core"
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect } from "effect"

const under = <A, E>(env: Record<string, string>, read: Effect.Effect<A, E>) =>
  Effect.runSync(Effect.provide(read, ConfigProvider.layer(ConfigProvider.fromEnv({ env }))))

it("a variable that is not set is empty", () => {
  expect(under({ A: "1" }, Effect.forEach(["A", "B"], Environment.variable))).toEqual(["1", ""])
})

it("folders that are unset, empty or relative fall back to the specification's", () => {
  for (const env of [{}, { XDG_CONFIG_HOME: "", XDG_CONFIG_DIRS: "" }, { XDG_CONFIG_HOME: "here" }])
    expect(under({ HOME: "/h", ...env }, Environment.searchFolders("config"))).toEqual(["/h/.config", "/etc/xdg"])
  expect(under({ HOME: "/h" }, Environment.searchFolders("data"))).toEqual([
    "/h/.local/share",
    "/usr/local/share",
    "/usr/share"
  ])
})

it("the user's folder is searched first, and each folder once", () => {
  const env = { XDG_DATA_HOME: "/own", XDG_DATA_DIRS: "/b::relative:/own:/a" }
  expect(under(env, Environment.userFolder("data"))).toBe("/own")
  expect(under(env, Environment.systemFolders("data"))).toEqual(["/b", "/own", "/a"])
  expect(under(env, Environment.searchFolders("data"))).toEqual(["/own", "/b", "/a"])
})
