/** The job that runs a PAC script, in QuickJS compiled to WebAssembly. A thread imports this, so it must not load Effect. */
import * as Job from "@effect-gio/core/Job"
import { networkInterfaces } from "node:os"
import type { QuickJSWASMModule as Engine } from "quickjs-emscripten"
import { FUNCTIONS } from "./functions.ts"

const RUN_MILLIS = 2000
/** Pages of 64 KiB. QuickJS's own count of its memory misses much, so it is the engine's that is bounded. */
const [FIRST_PAGES, MOST_PAGES] = [256, 1024]
const STACK_BYTES = 256 * 1024
const RESULT_LENGTH = 4096

export interface Call {
  readonly script: string
  /** The arguments of `FindProxyForURL`. Without them the script is only checked. */
  readonly args?: readonly [url: string, host: string]
  /** The lookups that the script has asked for so far. */
  readonly addresses: ReadonlyMap<string, string | null>
}

/** A script cannot wait, so one that needs a name is stopped, and run again once that is known. */
export type Verdict = { readonly result: string } | { readonly needs: string }

const ownAddress = (): string =>
  Object.values(networkInterfaces())
    .flat()
    .find((each) => each?.family === "IPv4" && !each.internal)?.address ?? "127.0.0.1"

const openEngine = async (): Promise<Engine> => {
  const quickjs = await import("quickjs-emscripten").catch((cause: unknown) => {
    throw new Error('it needs the package "quickjs-emscripten"; add it to your project', { cause })
  })
  const { Memory } = Reflect.get(globalThis, "WebAssembly")
  const wasmMemory = new Memory({ initial: FIRST_PAGES, maximum: MOST_PAGES })
  return quickjs.newQuickJSWASMModuleFromVariant(quickjs.newVariant(quickjs.RELEASE_SYNC, { wasmMemory }))
}

const runnerIn = (context: ReturnType<Engine["newContext"]>): ((call: Call) => Verdict) => {
  let [deadline, isLoaded] = [0, false]
  let [call, needs]: [Call?, string?] = []
  context.runtime.setMaxStackSize(STACK_BYTES)
  context.runtime.setInterruptHandler(() => needs !== undefined || performance.now() > deadline)
  const define = (name: string, run: (argument: string) => string | null): void =>
    context
      .newFunction(name, (argument = context.undefined) => {
        const result = run(context.getString(argument).slice(0, RESULT_LENGTH))
        return result === null ? context.null : context.newString(result)
      })
      .consume((handle) => context.setProp(context.global, name, handle))
  define("myIpAddress", ownAddress)
  define("dnsResolve", (name) => {
    if (call!.addresses.has(name)) return call!.addresses.get(name)!
    needs ??= name
    throw new Error("it is not known yet")
  })
  const evaluate = (code: string, file: string): string => {
    const outcome = context.evalCode(code, file, { type: "global" })
    if (outcome.error === undefined)
      return outcome.value.consume((handle) => (context.typeof(handle) === "string" ? context.getString(handle) : ""))
    const isLate = performance.now() > deadline
    const words = outcome.error.consume((handle) => context.getString(handle).slice(0, RESULT_LENGTH))
    if (needs !== undefined) return ""
    throw new Error(isLate ? `it ran for more than ${RUN_MILLIS / 1000}s` : words || "it ran out of memory")
  }
  return (given) => {
    ;[call, needs, deadline] = [given, undefined, performance.now() + RUN_MILLIS]
    if (!isLoaded) {
      evaluate(FUNCTIONS, "functions")
      evaluate(given.script, "script")
      if (needs !== undefined) return { needs }
      if (evaluate("typeof FindProxyForURL", "check") !== "function") throw new Error("it defines no FindProxyForURL")
      isLoaded = true
    }
    const result = given.args ? evaluate(`String(FindProxyForURL(...${JSON.stringify(given.args)}) ?? "")`, "call") : ""
    if (needs !== undefined) return { needs }
    if (result.length > RESULT_LENGTH) throw new Error(`its result has over ${RESULT_LENGTH} characters`)
    return { result }
  }
}

let engine: Engine | undefined
let kept: { readonly script: string; readonly run: (call: Call) => Verdict; readonly dispose: () => void } | undefined

const forget = (): void => {
  kept?.dispose()
  kept = undefined
}

export const runScript: Job.Job<Call, Verdict> = Job.make(import.meta.url, {
  name: "ProxyAutoConfig",
  async run(call: Call): Promise<Verdict> {
    try {
      if (kept?.script !== call.script) {
        forget()
        const context = (engine ??= await openEngine()).newContext()
        kept = { script: call.script, run: runnerIn(context), dispose: () => context.dispose() }
      }
      const verdict = kept.run(call)
      // A script that was stopped may have noted half an answer in its variables.
      if ("needs" in verdict) forget()
      return verdict
    } catch (error) {
      // It may have left the engine full or broken.
      engine = kept = undefined
      throw error
    }
  }
})
