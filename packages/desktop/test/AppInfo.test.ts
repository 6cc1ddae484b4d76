// peers: libglib2.0-bin desktop-file-utils shared-mime-info python3-gi dbus-daemon
import { interruptionSweep } from "@effect-gio/core/testing"
import { AppInfo, Icon } from "@effect-gio/desktop"
import { File } from "@effect-gio/fs"
import { expect, it } from "@effect/vitest"
import { Effect, Option, type Scope } from "effect"
import * as fc from "fast-check"
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs"
import { startDaemon } from "../../../test/support/dbusDaemon.ts"
import { eventually, PYTHON } from "../../../test/support/process.ts"
import { expand } from "../src/internal/apps/commandLine.ts"
import { askGio, failureOf, makeWorld, savedForms } from "./support/world.ts"

const [OWN, SYSTEM] = [".local/share/applications", "usr/applications"]

const appWorld = Effect.gen(function* () {
  const world = yield* makeWorld((home) => ({ XDG_DATA_DIRS: `${home}/usr`, PATH: `${home}/bin:${process.env.PATH}` }))
  const { home, write } = world
  const runs = `${home}/runs`
  for (const folder of [runs, `${home}/${OWN}`, `${home}/${SYSTEM}`]) mkdirSync(folder, { recursive: true })
  symlinkSync("/usr/share/mime", `${home}/usr/mime`)
  const script = `#!/bin/sh\nfor each; do printf '%s\\0' "$each"; done >${home}/$$ && mv ${home}/$$ ${runs}/$$\n`
  write("bin/record", script, 0o755)
  return {
    ...world,
    entry: (path: string, ...lines: Array<string>) =>
      write(path, ["[Desktop Entry]", "Type=Application", "Name=My App", "Exec=record %U", ...lines, ""].join("\n")),
    index: Effect.forEach([OWN, SYSTEM], (folder) => world.run("update-desktop-database", `${home}/${folder}`)),
    /** Waits for some runs of `record`, and takes the arguments of each by its process id. */
    recorded: Effect.fnUntraced(function* (count: number) {
      yield* eventually(Effect.sync(() => readdirSync(runs).length >= count))
      const argumentsOf = (pid: string) => readFileSync(`${runs}/${pid}`, "utf8").split("\0").slice(0, -1)
      const all = new Map(readdirSync(runs).map((pid) => [Number(pid), argumentsOf(pid)]))
      for (const pid of all.keys()) rmSync(`${runs}/${pid}`)
      return all
    })
  }
})

const test = (
  name: string,
  body: (world: Effect.Success<typeof appWorld>) => Generator<Effect.Effect<unknown, unknown, Scope.Scope>, void, never>
) => it.live(name, () => Effect.flatMap(appWorld, (world) => Effect.gen(() => body(world)).pipe(world.provide)))

const ids = (apps: ReadonlyArray<AppInfo.AppInfo>) => apps.map(({ id }) => id)

test("the installed entries, and what they say, are GIO's", function* ({ entry, write, env, home, logs, provide }) {
  const action = ["Actions=new;", "[Desktop Action new]", "Name=New", "Name[de]=Neu", "Exec=record --new"]
  entry(`${SYSTEM}/a.desktop`, "Name=System")
  entry(
    `${OWN}/a.desktop`,
    "Name[de]=Meins",
    "Name[de_AT]=Meinigs",
    "Comment=A\\sb",
    "Icon=a.png",
    "Keywords[de]=x;y;",
    ...action
  )
  entry(`${SYSTEM}/vendor/b.desktop`, "OnlyShowIn=KDE;", "Icon=/b.png")
  entry(`${SYSTEM}/c.desktop`, "NotShowIn=KDE;", "OnlyShowIn=GNOME;")
  entry(`${SYSTEM}/d.desktop`, "NoDisplay=true")
  entry(`${SYSTEM}/e.desktop`, "OnlyShowIn=")
  entry(`${SYSTEM}/hidden.desktop`)
  entry(`${OWN}/hidden.desktop`, "Hidden=true")
  entry(`${SYSTEM}/gone.desktop`, "TryExec=not-installed")
  entry(`${SYSTEM}/gone2.desktop`, "Exec=not-installed")
  entry(`${SYSTEM}/link.desktop`, "Type=Link")
  write(`${SYSTEM}/broken.desktop`, "oops")
  Object.assign(env, { LANGUAGE: "de_DE", XDG_CURRENT_DESKTOP: "X:GNOME" })
  const ours = (yield* provide(AppInfo.list)).map((app) => [
    app.id,
    app.name,
    app.description ?? null,
    app.icon ? Option.getOrNull(Icon.format(app.icon)) : null,
    app.keywords,
    app.shouldShow,
    app.actions.map(({ name }) => name)
  ])
  expect(ours.map(([id]) => id)).toEqual(["a.desktop", "c.desktop", "d.desktop", "e.desktop", "vendor-b.desktop"])
  expect(ours).toEqual(
    yield* askGio(
      "sorted([a.get_id(), a.get_name(), a.get_description(), a.get_icon() and a.get_icon().to_string(), a.get_keywords(), a.should_show(), [a.get_action_name(n) for n in a.list_actions()]] for a in Gio.AppInfo.get_all())",
      null,
      env
    )
  )
  expect(logs).toEqual([expect.stringMatching(/broken.desktop: line 1/)])
  symlinkSync(".", `${home}/${SYSTEM}/loop`)
  expect((yield* AppInfo.get("vendor-b")).file.path).toBe(`${home}/${SYSTEM}/vendor/b.desktop`)
  expect(yield* failureOf(AppInfo.get("gone"))).toMatch(/^NotFound.*not-installed is not installed/)
  expect(yield* failureOf(AppInfo.get("broken"))).toMatch(/^InvalidData/)
})

test("an entry and a list of choices read the same however they were saved", function* ({
  write,
  entry,
  recorded,
  logs
}) {
  entry(`${SYSTEM}/b.desktop`)
  const clean = "[Desktop Entry]\nType=Application\nName=É\nExec=record -x %f\nIcon=a\nCategories=A;B\nNoDisplay=true\n"
  for (const form of savedForms(clean)) {
    const app = yield* AppInfo.fromFile(File.fromPath(write("a.desktop", form)))
    expect(app).toMatchObject({ name: "É", icon: Icon.themed("a"), categories: ["A", "B"], shouldShow: false })
    yield* AppInfo.launch(app, ["/x"])
    expect([...(yield* recorded(1)).values()]).toEqual([["-x", "/x"]])
  }
  yield* AppInfo.fromFile(File.fromPath(write("a.desktop", Buffer.from(clean, "latin1"))))
  expect(logs).toEqual([expect.stringMatching(/Name in .* is not UTF-8/)])
  for (const form of savedForms("[Default Applications]\ntext/plain=gone.desktop;b.desktop\n")) {
    write(".config/mimeapps.list", form)
    expect(Option.getOrThrow(yield* AppInfo.defaultFor("text/plain")).id).toBe("b.desktop")
  }
})

test("defaults and recommendations agree with gio mime, whoever sets them", function* (world) {
  const { entry, write, run, env } = world
  entry(`${SYSTEM}/a.desktop`, "MimeType=text/plain;image/png;application/octet-stream;")
  entry(`${SYSTEM}/b.desktop`, "MimeType=text/plain;text/x-python;application/x-pdf;")
  entry(`${SYSTEM}/c.desktop`, "MimeType=image/png;x-scheme-handler/mailto;")
  entry(`${OWN}/c.desktop`, "MimeType=text/plain;")
  entry(`${OWN}/d.desktop`, "MimeType=x-scheme-handler/https;")
  yield* world.index
  env.XDG_CURRENT_DESKTOP = "GNOME"
  const types = [
    "text/plain",
    "text/x-python",
    "image/png",
    "image/gif",
    "application/pdf",
    "x-scheme-handler/https",
    "x-scheme-handler/mailto"
  ]
  const agree = Effect.forEach(
    types,
    Effect.fnUntraced(function* (type) {
      const [first, all = "", recommended = ""] = (yield* run("gio", "mime", type)).split(/^Re\w+ applications:/m)
      const listed = (text = "") => text.match(/\w+\.desktop/g) ?? []
      const best = ids(Option.toArray(yield* AppInfo.defaultFor(type)))
      expect([type, best, ids(yield* AppInfo.allFor(type)), ids(yield* AppInfo.recommendedFor(type))]).toEqual([
        type,
        ...[first, all, recommended].map(listed)
      ])
      return best.join().replace(".desktop", "")
    })
  ).pipe(world.provide)
  expect(yield* agree).toEqual(["c", "b", "a", "", "b", "d", ""])

  write("etc/gnome-mimeapps.list", "[Default Applications]\ntext/plain=gone.desktop;b.desktop;\n")
  write(`${SYSTEM}/mimeapps.list`, "[Removed Associations]\ntext/plain=c.desktop;\n")
  write("etc/mimeapps.list", "[Removed Associations]\nimage/png=a.desktop;\n")
  const list = write(".config/mimeapps.list", "# mine\n[Added Associations]\nimage/gif=d.desktop;\n")
  expect(yield* agree).toEqual(["b", "b", "", "d", "b", "d", ""])

  const [a, b] = [yield* AppInfo.get("a"), yield* AppInfo.get("b")]
  yield* Effect.all(
    [
      AppInfo.setDefault(a, "application/x-pdf"),
      AppInfo.setDefault(a, "x-scheme-handler/https"),
      AppInfo.addAssociation(b, "image/png"),
      AppInfo.removeAssociation(b, "text/x-python"),
      AppInfo.resetAssociations("image/gif")
    ],
    { concurrency: "unbounded" }
  )
  expect(readFileSync(list, "utf8")).toMatch(/^# mine\n/)
  expect(yield* agree).toEqual(["b", "b", "b", "", "a", "a", ""])
  yield* run("gio", "mime", "text/plain", "d.desktop")
  expect(yield* agree).toEqual(["d", "d", "b", "", "a", "a", ""])
  expect(Option.getOrThrow(yield* AppInfo.defaultForScheme("HTTPS")).id).toBe("a.desktop")

  expect(yield* failureOf(AppInfo.setDefault(a, "png"))).toMatch(/^InvalidArgument/)
  write(".config/mimeapps.list", "oops\n")
  expect(yield* failureOf(AppInfo.setDefault(a, "image/png"))).toMatch(/^InvalidData/)
  expect(readFileSync(list, "utf8")).toBe("oops\n")
})

test("arguments agree with gio launch", function* ({ entry, run, home, recorded }) {
  const names = ["a b.txt", `it's "q".txt`, "100% %f %%20.txt", "$(echo x);`echo y` \\ #é\n*"].map(
    (name) => `${home}/${name}`
  )
  const cases: Array<readonly [exec: string, processes: number, ...more: Array<string>]> = [
    ["record %F", 1],
    ["record --open %U --", 1, "https://example.test/a%20b?c=d&e#f"],
    ["record -x %f", 4],
    ["record --uri=%u", 4],
    ["record", 4],
    ["record %i %c %k 100%% %m %F", 1],
    [String.raw`"record"  "a \\"b\\" \\$c \\\\d" "" 'e f' g\\ h %F`, 1]
  ]
  for (const [exec, processes, ...more] of cases) {
    const path = entry("my app.desktop", `Exec=${exec}`, "Icon=my icon")
    const targets = [...names, ...more]
    const reported: Array<number> = []
    const onProcess = (pid: number) => Effect.sync(() => reported.push(pid))
    const pids = yield* AppInfo.launch(yield* AppInfo.fromFile(File.fromPath(path)), targets, { onProcess })
    const ours = yield* recorded(processes)
    expect([new Set(ours.keys()), reported]).toEqual([new Set(pids), pids])
    expect([...ours.values()].flat().join()).toContain(names[3])
    // `gio launch` reads the entry as a key file, and so has no path for %k.
    const theirs = exec.includes("%k")
      ? entry("their.desktop", `Exec=${exec.replace("%k", `"${path}"`)}`, "Icon=my icon")
      : path
    yield* run("gio", "launch", theirs, ...targets)
    expect(new Set(ours.values())).toEqual(new Set((yield* recorded(processes)).values()))
  }
  // GIO loses these names when the entry itself runs a shell.
  const shell = yield* AppInfo.fromFile(File.fromPath(entry("sh.desktop", `Exec=sh -c "exec ${home}/bin/record %F"`)))
  yield* AppInfo.launch(shell, names)
  expect([...(yield* recorded(1)).values()]).toEqual([names])
})

it("any argument that is quoted as the specification says arrives whole, and so does any file name", () =>
  fc.assert(
    fc.property(fc.array(fc.string(), { minLength: 1 }), fc.array(fc.string({ minLength: 1 })), (words, paths) => {
      const line = words.map((word) => `"${word.replaceAll(/["`$\\]/g, "\\$&").replaceAll("%", "%%")}"`).join(" ")
      const targets = paths.map((path) => ({ path, uri: "" }))
      expect(expand(`${line} %F`, { name: "", icon: undefined, location: "" }, targets)).toEqual([[...words, ...paths]])
    })
  ))

it("a shell command takes a great many fields and files", () => {
  const targets = Array.from({ length: 100_000 }, () => ({ path: "/a b", uri: "" }))
  const [command] = expand(
    `sh -c "view${" %c".repeat(100_000)} %F"`,
    { name: "it's", icon: undefined, location: "" },
    targets
  )
  expect(command).toEqual(["sh", "-c", `view${String.raw` 'it'\''s'`.repeat(100_000)}${" '/a b'".repeat(100_000)}`])
})

test("actions, folders, terminals and the environment", function* ({ entry, write, home, recorded }) {
  const launch = Effect.fnUntraced(function* (
    lines: Array<string>,
    targets: Array<File.File>,
    options?: AppInfo.LaunchOptions
  ) {
    yield* AppInfo.launch(yield* AppInfo.fromFile(File.fromPath(entry("a.desktop", ...lines))), targets, options)
    return [...(yield* recorded(1)).values()][0]
  })
  expect(yield* launch(["Actions=n;", "[Desktop Action n]", "Name=N", "Exec=record -n"], [], { action: "n" })).toEqual([
    "-n"
  ])
  write("bin/show", `#!/bin/sh\nexec ./record "$PWD" "$A" "$XDG_ACTIVATION_TOKEN"\n`, 0o755)
  expect(yield* launch(["Exec=./show", `Path=${home}/bin`], [], { env: { A: "b" }, activationToken: "t" })).toEqual([
    `${home}/bin`,
    "b",
    "t"
  ])
  symlinkSync("record", `${home}/bin/xdg-terminal-exec`)
  expect(yield* launch(["Terminal=true", 'Exec=record "%f"'], [File.fromPath("/a b")])).toEqual(["record", "/a b"])
  expect(yield* launch([], [File.fromPath(Uint8Array.of(0x2f, 0xff))])).toEqual(["file:///%FF"])
})

test("a launch that cannot work says why", function* ({ entry, write, home }) {
  const failure = (line: string, targets: Array<string> = [], options?: AppInfo.LaunchOptions) =>
    failureOf(
      Effect.flatMap(AppInfo.fromFile(File.fromPath(entry("a.desktop", line))), (app) =>
        AppInfo.launch(app, targets, options)
      )
    )
  write("bin/bad", "#!/no/interpreter\n", 0o755)
  expect(yield* failure("Exec=bad")).toMatch(/^NotFound: Could not launch a.desktop/)
  expect(yield* failure("Exec=record %z")).toMatch(/%z, which is not a field code/)
  expect(yield* failure('Exec=record "a')).toMatch(/^InvalidData.*not closed/)
  expect(yield* failure("Exec=")).toMatch(/no Exec/)
  expect(yield* failure("Exec=record %f", ["/a", "https://example.test/"])).toMatch(/only local files/)
  expect(yield* failure(`Exec=sh -c "record '%f'"`, ["/a;b"])).toMatch(/nested quotes/)
  expect(yield* failure(`Path=${home}/none`)).toMatch(/working folder/)
  expect(yield* failure("", [], { action: "x" })).toMatch(/no action "x"/)
  expect(yield* failure("", [""])).toMatch(/^InvalidArgument/)
  expect(yield* failure("", [], { env: { A: "\0" } })).toMatch(/Could not launch/)
  expect(readdirSync(`${home}/runs`)).toEqual([])
})

test("a file or a URI opens with its default", function* ({ entry, write, index, recorded }) {
  entry(`${SYSTEM}/edit.desktop`, "Exec=record edit %f", "MimeType=text/plain;")
  entry(`${SYSTEM}/mail.desktop`, "Exec=record mail %u", "MimeType=x-scheme-handler/mailto;")
  yield* index
  const path = write("a b.py", "print()\n")
  for (const [target, expected] of [
    [path, ["edit", path]],
    [File.uri(File.fromPath(path)), ["edit", path]],
    ["mailto:a@example.test?subject=b%20c", ["mail", "mailto:a@example.test?subject=b%20c"]]
  ] as const) {
    const [pid] = yield* AppInfo.open(target)
    expect(yield* recorded(1)).toEqual(new Map([[pid, expected]]))
  }
  expect(yield* failureOf(AppInfo.open("gopher://example.test/"))).toMatch(/^NotSupported.*x-scheme-handler\/gopher/)
  expect(yield* failureOf(AppInfo.open(`${path}x`))).toMatch(/^NotFound/)
})

test("a file URI keeps its query and fragment for an application that takes URIs", function* (world) {
  world.entry(`${SYSTEM}/browse.desktop`, "Exec=record %U", "MimeType=text/html;")
  yield* world.index
  const path = world.write("why?#.html", "<html></html>\n")
  const uri = File.uri(File.fromPath(path))
  for (const suffix of ["", "?a=1", "#b", "?a=1#b", "?"]) {
    yield* AppInfo.open(uri + suffix)
    expect([...(yield* world.recorded(1)).values()]).toEqual([[suffix === "" ? path : uri + suffix]])
  }
})

test("an empty file opens as text, unless an application claims empty files", function* (world) {
  const path = world.write("empty", "")
  for (const [name, type] of [
    ["edit", "text/plain"],
    ["claim", "application/x-zerosize"]
  ]) {
    world.entry(`${SYSTEM}/${name}.desktop`, `Exec=record ${name} %f`, `MimeType=${type};`)
    yield* Effect.andThen(world.index, AppInfo.open(path))
    expect([...(yield* world.recorded(1)).values()]).toEqual([[name, path]])
  }
  expect(ids(yield* AppInfo.allFor("application/x-zerosize"))).toEqual(["claim.desktop", "edit.desktop"])
})

const APPLICATION = `import os, sys
from gi.repository import Gio
def note(*words): print(os.getpid(), *words, file=open(sys.argv[1], "a"), flush=True)
app = Gio.Application(application_id="org.example.My-App", flags=Gio.ApplicationFlags.HANDLES_OPEN | Gio.ApplicationFlags.IS_SERVICE)
app.connect("activate", lambda _: note("activate"))
app.connect("open", lambda _, files, *rest: note("open", *[each.get_uri() for each in files]))
action = Gio.SimpleAction(name="new")
action.connect("activate", lambda *_: note("new"))
app.add_action(action)
app.hold()
app.run([])
`

test("the bus starts a real GApplication, and Exec is the fallback", function* (world) {
  const { entry, write, home, env, recorded, provide } = world
  const lines = ["DBusActivatable=true", "Actions=new;", "[Desktop Action new]", "Name=New"]
  entry(`${SYSTEM}/org.example.My-App.desktop`, ...lines)
  entry(`${SYSTEM}/org.example.Absent.desktop`, ...lines)
  const [app, absent] = [yield* AppInfo.get("org.example.My-App"), yield* AppInfo.get("org.example.Absent")]
  yield* AppInfo.launch(app, ["/no bus"])
  expect([...(yield* recorded(1)).values()]).toEqual([["/no bus"]])

  const command = `${PYTHON} ${write("app.py", APPLICATION)} ${home}/notes`
  write("services/org.example.My-App.service", `[D-BUS Service]\nName=org.example.My-App\nExec=${command}\n`)
  // It ends when its bus does.
  const { address } = yield* startDaemon({ config: `<type>session</type><servicedir>${home}/services</servicedir>` })
  env.DBUS_SESSION_BUS_ADDRESS = address
  const [pid] = yield* provide(AppInfo.launch(app))
  yield* provide(AppInfo.launch(app, ["/a b", "sftp://host/c"], { activationToken: "t" }))
  expect(yield* provide(AppInfo.launch(app, [], { action: "new" }))).toEqual([pid])
  expect(readFileSync(`${home}/notes`, "utf8")).toBe(
    `${pid} activate\n${pid} open file:///a%20b sftp://host/c\n${pid} new\n`
  )
  entry(`${SYSTEM}/vendor/org.example.My-App.desktop`, ...lines)
  expect(yield* provide(AppInfo.launch(yield* AppInfo.get("vendor-org.example.My-App")))).toEqual([pid])
  entry(`${SYSTEM}/plain.desktop`, ...lines)
  yield* provide(AppInfo.launch(yield* AppInfo.get("plain"), ["/not a bus name"]))
  expect([...(yield* recorded(1)).values()]).toEqual([["/not a bus name"]])
  yield* provide(AppInfo.launch(absent, ["/no name"]))
  expect([...(yield* recorded(1)).values()]).toEqual([["/no name"]])
  expect((yield* interruptionSweep(provide(AppInfo.launch(app)))).steps).toBeGreaterThan(2)
})

test("interruption leaks nothing, and leaves the list of choices whole", function* ({ entry, home }) {
  entry(`${SYSTEM}/a.desktop`, "Exec=true")
  const app = yield* AppInfo.get("a")
  const list = `${home}/.config/mimeapps.list`
  const check = Effect.sync(() => {
    if (existsSync(list)) expect(readFileSync(list, "utf8").match(/a\.desktop/g)).toHaveLength(2)
    rmSync(list, { force: true })
    if (existsSync(`${home}/.config`)) expect(readdirSync(`${home}/.config`)).toEqual([])
  })
  const program = Effect.andThen(AppInfo.setDefault(app, "text/plain"), AppInfo.launch(app, ["/a", "/b"]))
  expect((yield* interruptionSweep(program, { check, grace: "10 seconds" })).steps).toBeGreaterThan(10)
})
