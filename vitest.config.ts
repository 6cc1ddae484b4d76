import { defineConfig } from "vitest/config"

export default defineConfig({
  test: {
    include: ["{packages/*,examples,.}/test/**/*.test.ts"],
    setupFiles: ["test/support/isolate.ts"],
    testTimeout: 30_000
  }
})
