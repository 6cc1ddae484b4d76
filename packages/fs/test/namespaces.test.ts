// peers: libglib2.0-bin python3-gi trash-cli
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import * as fc from "fast-check"
import { run } from "../../../test/support/process.ts"
import { parse } from "../src/internal/mountInfo.ts"
import { toBytes } from "../src/internal/names.ts"
import { unprivileged, withMounts } from "./support/scenarios.ts"

const groups = [
  [withMounts, ["-Urm"]],
  [unprivileged, ["-U", "--map-user=1000", "--map-group=1000"]]
] as const

for (const [scenarios, flags] of groups) {
  for (const name of Object.keys(scenarios)) {
    it.live(name, () =>
      Effect.map(
        run("unshare", [...flags, process.execPath, `${import.meta.dirname}/support/scenarios.ts`, name]),
        (output) => expect(output).toMatch(/passed$/)
      )
    )
  }
}

it("a mount option in quotes keeps its commas", () =>
  expect(parse('1 1 0:1 / / rw - tmpfs none rw,context="a:b:s0:c1,ro",size=1k\n')[0]).toMatchObject({
    options: ["rw", 'context="a:b:s0:c1,ro"', "size=1k"]
  }))

it("any mount point is read back from the kernel's escapes", () =>
  fc.assert(
    fc.asyncProperty(fc.uint8Array({ min: 1 }), fc.constantFrom("", "shared:1 master:2 "), (bytes, optional) => {
      const path = Buffer.from([0x2f, ...bytes])
      const escaped = path
        .toString("latin1")
        .replaceAll(/[ \t\n\\]/g, (each) => `\\${each.charCodeAt(0).toString(8).padStart(3, "0")}`)
      const [mount] = parse(`36 35 98:0 / ${escaped} rw,noatime ${optional}- ext4  ro\n`)
      expect(toBytes(mount!.mountPoint.path)).toEqual(path)
      expect(mount).toMatchObject({ type: "ext4", source: "", options: ["ro", "noatime"], isReadOnly: true })
    })
  ))
