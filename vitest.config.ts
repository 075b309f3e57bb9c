import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const root = fileURLToPath(new URL(".", import.meta.url));

export default defineConfig({
  // Examples import the package by name, as users do, and get the source.
  resolve: { alias: [{ find: /^snoopwire\/(\w+)$/, replacement: `${root}$1/index.ts` }] },
  test: { exclude: ["node_modules", "dist", "out"], testTimeout: 120_000, isolate: false },
});
