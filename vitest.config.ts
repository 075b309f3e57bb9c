import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const root = fileURLToPath(new URL(".", import.meta.url));

export default defineConfig(({ mode }) => ({
  // Examples import the package by name, as users do, and get the source.
  resolve: { alias: [{ find: /^snoopwire\/(\w+)$/, replacement: `${root}$1/index.ts` }] },
  test: {
    // `--mode slow` runs the long exhaustive tests, and only those.
    include: [mode === "slow" ? "**/*.slow.test.ts" : "**/*.test.ts"],
    exclude: ["node_modules", "dist", "out", "labs", ...(mode === "slow" ? [] : ["**/*.slow.test.ts"])],
    testTimeout: mode === "slow" ? 900_000 : 120_000,
    isolate: false,
    maxWorkers: "100%",
  },
}));
