import * as Job from "@effect-gio/core/Job"
import * as Schema from "effect/Schema"

export class TooSmall extends Schema.TaggedError<TooSmall>()("TooSmall", { radius: Schema.Number }) {}

export const area = Job.make(import.meta.url, {
  name: "area",
  error: TooSmall,
  run(radius: number) {
    if (radius < 0) throw new RangeError("negative")
    if (radius < 3) throw new TooSmall({ radius })
    return 3 * radius ** 2
  }
})
