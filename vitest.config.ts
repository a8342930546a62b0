import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    exclude: ["**/node_modules/**", "dist/**", "bench/**", "starter/**", "**/.build/**"],
    globalSetup: "conformance-tests/harness/build-launchers.ts",
    // Most cases wait on sockets, so more workers than cores still help.
    maxWorkers: 3,
    testTimeout: 30_000,
    chaiConfig: { truncateThreshold: 300 },
    hookTimeout: 60_000,
    expect: { poll: { timeout: 10_000, interval: 20 } },
  },
});
