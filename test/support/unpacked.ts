/** Debian packages that would start or replace a service if they were installed, so are only unpacked. */
import { execFileSync } from "node:child_process"
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs"
import { join } from "node:path"

const cache = join(import.meta.dirname, "../../node_modules/.cache/debian")

const run = (cwd: string, command: string, ...args: ReadonlyArray<string>): string =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] })

const download = (folder: string, packages: ReadonlyArray<string>): void => {
  const plan = run(folder, "apt-get", "install", "--simulate", "--no-install-recommends", ...packages)
  const missingLibraries = Array.from(plan.matchAll(/^Inst (lib\S+) \(/gm), (match) => match[1]!)
  run(folder, "apt-get", "download", ...packages, ...missingLibraries)
}

/** The root of a tree that has the packages, and the libraries that they need and the machine lacks. */
export const unpacked = (...packages: ReadonlyArray<string>): string => {
  const root = join(cache, packages.join("+"))
  if (existsSync(root)) return root
  mkdirSync(cache, { recursive: true })
  const staging = mkdtempSync(`${root}-`)
  try {
    try {
      download(staging, packages)
    } catch (error) {
      if (process.geteuid?.() !== 0) throw error
      run(staging, "apt-get", "update", "-qq")
      download(staging, packages)
    }
    for (const file of readdirSync(staging)) run(staging, "dpkg", "-x", file, "root")
    renameSync(join(staging, "root"), root)
  } catch (error) {
    // Another suite may have got there first.
    if (!existsSync(root)) throw error
  } finally {
    rmSync(staging, { recursive: true })
  }
  return root
}

/** The environment in which a program of that tree finds its libraries. */
export const environmentFor = (root: string): NodeJS.ProcessEnv => {
  const triplet = `${process.arch === "arm64" ? "aarch64" : "x86_64"}-linux-gnu`
  return { ...process.env, LD_LIBRARY_PATH: `${root}/usr/lib/${triplet}:${root}/lib/${triplet}` }
}
