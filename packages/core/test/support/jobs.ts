import * as Job from "@effect-gio/core/Job"
import { threadId } from "node:worker_threads"

const url = import.meta.url

export const whoAmI = Job.make(url, { name: "whoAmI", run: () => threadId })

export const echo = Job.make(url, { name: "echo", run: async (value: unknown) => value })

export const invert = Job.make(url, {
  name: "invert",
  run(bytes: Uint8Array<ArrayBuffer>, control) {
    bytes.forEach((byte, index) => (bytes[index] = ~byte))
    control.transfer(bytes.buffer)
    return bytes
  }
})

export const misbehave = Job.make(url, {
  name: "misbehave",
  run(how: "throw" | "exit" | "crash" | "hoard" | "function") {
    if (how === "throw") throw new RangeError("too hot")
    if (how === "exit") process.exit(3)
    if (how === "crash") return new Promise(() => setImmediate(() => JSON.parse("{")))
    if (how === "function") return () => {}
    for (const hoard = []; ;) hoard.push(Array.from({ length: 1000 }, Math.random))
  }
})

/** The slots of the memory through which a test and `scripted` take turns. */
export const [REACHED, GATE, ANSWER] = [0, 1, 2]

export type Step = "gate" | "poll" | "spin" | "on" | "off"

/** Counts each step as it reaches it. */
export const scripted = Job.make(url, {
  name: "scripted",
  run({ steps, slots }: { steps: ReadonlyArray<Step>; slots: Int32Array }, control) {
    let gates = 0
    for (const step of steps) {
      Atomics.add(slots, REACHED, 1)
      if (step === "gate") Atomics.wait(slots, GATE, gates++)
      else if (step === "poll") while (!control.isCancelled());
      else if (step === "spin") for (;;);
      else Atomics.store(slots, ANSWER, control.setReturnOnCancel(step === "on") ? 1 : -1)
    }
    Atomics.add(slots, REACHED, 1)
  }
})
