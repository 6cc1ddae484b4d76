import * as Job from "@effect-gio/core/Job"
import { readFileSync } from "node:fs"
import { setTimeout as sleep } from "node:timers/promises"

const url = import.meta.url

export const talk = Job.make(url, {
  name: "talk",
  run(thenSpins: Int32Array | undefined) {
    for (let line = 0; line < 100; line++) {
      console.log(line)
      process.stderr.write(Buffer.from(`${line}\n`))
    }
    if (thenSpins) for (Atomics.store(thenSpins, 0, 1); ;);
  }
})

export const careless = Job.make(url, {
  name: "careless",
  run(how: string) {
    const error = new Error(`left ${how}`)
    if (how === "at once") void Promise.reject(error)
    if (how === "later") void sleep(30).then(() => Promise.reject(error))
    if (how === "in a timer")
      setTimeout(() => {
        throw error
      }, 30)
    return how === "while it runs" ? (void Promise.reject(error), sleep(60_000)) : undefined
  }
})

export const innocent = Job.make(url, { name: "innocent", run: () => sleep(150, "done") })

export const wrap = Job.make(url, {
  name: "wrap",
  run() {
    try {
      readFileSync("/none")
    } catch (cause) {
      const error = Object.assign(new RangeError("outer", { cause: new AggregateError([cause], "all") }), {
        name: "Mine",
        code: 7,
        retry() {}
      })
      throw Object.assign(error, { details: { self: 1n } })
    }
  }
})
