/** Real programs and temporary folders as scoped resources. */
import { Effect, Schedule, type Scope } from "effect"
import { type ChildProcessWithoutNullStreams, spawn, type SpawnOptionsWithoutStdio } from "node:child_process"
import { mkdtempSync, readdirSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

/** Debian's own, which is the one that has `python3-gi`. */
export const PYTHON = "/usr/bin/python3"

export const temporaryFolder: Effect.Effect<string, never, Scope.Scope> = Effect.acquireRelease(
  Effect.sync(() => mkdtempSync(join(tmpdir(), "gio-"))),
  (folder) => Effect.sync(() => rmSync(folder, { recursive: true, force: true }))
)

export interface Ended {
  readonly code: number | null
  readonly stdout: string
  readonly stderr: string
}

export interface Peer {
  readonly child: ChildProcessWithoutNullStreams
  /** Waits until standard output or standard error matches, and dies if the program ends first. */
  readonly waitFor: (pattern: RegExp) => Effect.Effect<RegExpExecArray>
  readonly ended: Effect.Effect<Ended>
  readonly kill: (signal?: NodeJS.Signals) => Effect.Effect<Ended>
}

/** The scope kills it. */
export const start = (
  command: string,
  args: ReadonlyArray<string>,
  options: SpawnOptionsWithoutStdio = {}
): Effect.Effect<Peer, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync((): Peer => {
      const child = spawn(command, args, options)
      const output = { stdout: "", stderr: "" }
      const checks = new Set<() => void>()
      child.stdin.on("error", () => {})
      child.on("error", (error) => (output.stderr += String(error)))
      for (const name of ["stdout", "stderr"] as const) {
        child[name].setEncoding("utf8").on("data", (text: string) => {
          output[name] += text
          for (const check of checks) check()
        })
      }
      const closed = new Promise<Ended>((resolve) => child.on("close", (code) => resolve({ code, ...output })))
      const ended = Effect.promise(() => closed)
      const waitFor: Peer["waitFor"] = (pattern) =>
        Effect.callback((resume) => {
          const check = (): void => {
            const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr)
            if (match !== null && checks.delete(check)) resume(Effect.succeed(match))
          }
          checks.add(check)
          check()
          void closed.then(() =>
            resume(Effect.die(new Error(`${command} ended before ${pattern}:\n${output.stdout}${output.stderr}`)))
          )
        })
      return {
        child,
        waitFor,
        ended,
        kill: (signal = "SIGKILL") =>
          Effect.andThen(
            Effect.sync(() => child.kill(signal)),
            ended
          )
      }
    }),
    (peer) => peer.kill()
  )

/** Runs a program to its end, whatever its exit code. */
export const attempt = (
  command: string,
  args: ReadonlyArray<string>,
  { input, ...options }: SpawnOptionsWithoutStdio & { readonly input?: string | Uint8Array } = {}
): Effect.Effect<Ended> =>
  Effect.scoped(
    Effect.flatMap(start(command, args, options), (peer) => {
      peer.child.stdin.end(input)
      return peer.ended
    })
  )

/** The trimmed output of a program that must succeed. */
export const run = (...parameters: Parameters<typeof attempt>): Effect.Effect<string> =>
  Effect.flatMap(attempt(...parameters), ({ code, stdout, stderr }) =>
    code === 0
      ? Effect.succeed(stdout.trim())
      : Effect.die(new Error(`${parameters[0]} exited with ${code}:\n${stdout}${stderr}`))
  )

export const descriptorCount = (pid: number | "self" = "self"): number => readdirSync(`/proc/${pid}/fd`).length

/** For a state outside this process, which sends no event. The test's timeout is the bound. */
export const eventually = <E, R>(condition: Effect.Effect<boolean, E, R>): Effect.Effect<void, E, R> =>
  Effect.asVoid(Effect.repeat(condition, { until: (isMet) => isMet, schedule: Schedule.spaced("10 millis") }))
