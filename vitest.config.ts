import { availableParallelism } from "node:os"
import { join } from "node:path"
import { defineConfig } from "vitest/config"

export default defineConfig({
  test: {
    include: ["{packages/*,examples}/test/**/*.test.ts", "test/**/*.test.ts"],
    setupFiles: ["test/support/isolate.ts"],
    testTimeout: 60_000,
    // Most of the time goes to waiting for other programs, so no core is kept free.
    maxWorkers: availableParallelism() + 1,
    // The programs that tests start load Effect and strip types again each time without it.
    env: { NODE_COMPILE_CACHE: join(import.meta.dirname, "node_modules/.cache/compile") }
  }
})
